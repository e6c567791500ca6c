//! JSON with comments and trailing commas, from the tokens of `jsonc-parser`.
//!
//! Its tree is passed over: a document can be written as the tokens come, in a fraction of the memory.

use std::ops::Range;

use jsonc_parser::errors::{ParseError, ParseErrorKind};
use jsonc_parser::tokens::Token;
use jsonc_parser::{Scanner, ScannerOptions};

use crate::diagnostic::Problem;
use crate::document::{Builder, Document, Tag};

const STRICT: ScannerOptions = ScannerOptions {
    allow_single_quoted_strings: false,
    allow_hexadecimal_numbers: false,
    allow_unary_plus_numbers: false,
    allow_bare_decimal_point_numbers: false,
    allow_non_finite_numbers: false,
    allow_extended_string_escapes: false,
};

pub(super) fn parse(text: &str) -> Result<Document, Problem> {
    let mut parser =
        Parser { text, scanner: Scanner::new(text, &STRICT), builder: Builder::new(text) };
    if let Some(token) = parser.next()? {
        parser.value(Some(token))?;
        if parser.next()?.is_some() {
            return Err(parser.expected("the end of the text"));
        }
    }
    Ok(parser.builder.finish())
}

struct Parser<'s> {
    text: &'s str,
    scanner: Scanner<'s>,
    builder: Builder<'s>,
}

impl<'s> Parser<'s> {
    #[inline]
    fn next(&mut self) -> Result<Option<Token<'s>>, Problem> {
        loop {
            match self.scanner.scan() {
                Ok(Some(Token::CommentLine(_) | Token::CommentBlock(_))) => {}
                Ok(token) => return Ok(token),
                Err(error) => return Err(unscannable(&error)),
            }
        }
    }

    fn range(&self) -> Range<usize> {
        self.scanner.token_start()..self.scanner.token_end()
    }

    #[cold]
    fn expected(&self, what: &str) -> Problem {
        Problem::syntax(format!("this is not valid JSON: expected {what}"), self.range())
    }

    /// The scanner lets a string run over the end of its line, which would hide a missing quote.
    fn check_string(&self) -> Result<(), Problem> {
        let range = self.range();
        match self.text.as_bytes()[range.clone()]
            .iter()
            .position(|byte| matches!(byte, b'\n' | b'\r'))
        {
            Some(end) => Err(Problem::syntax(
                "this is not valid JSON: the string has no closing quote on its line",
                range.start..range.start + end,
            )),
            None => Ok(()),
        }
    }

    fn value(&mut self, token: Option<Token<'s>>) -> Result<(), Problem> {
        let span = self.range().into();
        match token {
            Some(Token::OpenBrace) => {
                return self.container(Tag::Table, &Token::CloseBrace, "`,` or `}`");
            }
            Some(Token::OpenBracket) => {
                return self.container(Tag::List, &Token::CloseBracket, "`,` or `]`");
            }
            Some(Token::String(text)) => {
                self.check_string()?;
                self.builder.scalar(Tag::String, &text, span);
            }
            Some(Token::Number(text)) => self.builder.scalar(Tag::of_json_number(text), text, span),
            Some(Token::Boolean(_)) => {
                self.builder.scalar(Tag::Bool, &self.text[self.range()], span)
            }
            Some(Token::Null) => self.builder.scalar(Tag::Null, &self.text[self.range()], span),
            Some(Token::Word(_)) => {
                return Err(self.expected("a value").help("a string needs double quotes"));
            }
            _ => return Err(self.expected("a value")),
        }
        Ok(())
    }

    fn container(&mut self, tag: Tag, close: &Token<'s>, after_item: &str) -> Result<(), Problem> {
        self.builder.open(tag, self.range().into()).map_err(|error| error.at(self.range()))?;
        loop {
            let mut token = self.next()?;
            if token.as_ref() == Some(close) {
                break;
            }
            if tag == Tag::Table {
                let Some(Token::String(name)) = token else {
                    return Err(self.expected("a key in double quotes, or `}`"));
                };
                self.check_string()?;
                self.builder.key(&name, self.range().into());
                let Some(Token::Colon) = self.next()? else {
                    return Err(self.expected("`:` after the key"));
                };
                token = self.next()?;
            }
            self.value(token)?;
            match self.next()? {
                Some(Token::Comma) => {}
                Some(token) if token == *close => break,
                _ => return Err(self.expected(after_item)),
            }
        }
        self.builder.close_at(self.scanner.token_end());
        Ok(())
    }
}

#[cold]
fn unscannable(error: &ParseError) -> Problem {
    // The scanner's own words for a bad escape quote the text.
    let reason = match error.kind() {
        ParseErrorKind::String(kind)
            if kind.to_string().to_lowercase().contains("escape")
                || kind.to_string().contains("hex") =>
        {
            "invalid escape in a string".to_owned()
        }
        kind => kind.to_string().to_lowercase(),
    };
    Problem::syntax(
        format!("this is not valid JSON: {reason}"),
        error.range().start..error.range().end,
    )
}
