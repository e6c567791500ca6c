//! Lines, comments and commas in the text of a file, as far as the formats agree on them.

use std::ops::Range;

pub(super) const BLANK: [char; 2] = [' ', '\t'];

/// New text in the place of a range of the old.
pub(super) struct Splice {
    pub(super) range: Range<usize>,
    pub(super) text: String,
}

impl Splice {
    pub(super) fn insert(at: usize, text: String) -> Self {
        Self { range: at..at, text }
    }

    pub(super) fn cut(range: Range<usize>) -> Self {
        Self { range, text: String::new() }
    }
}

/// `text` with all of `splices`. Those at one place keep their order.
pub(super) fn spliced(text: &str, mut splices: Vec<Splice>) -> String {
    crate::order::sort(&mut splices, |left, right| left.range.start.cmp(&right.range.start));
    let (mut result, mut done) = (String::new(), 0);
    for splice in splices {
        result += &text[done..splice.range.start.max(done)];
        result += &splice.text;
        done = splice.range.end.max(done);
    }
    result + &text[done..]
}

#[derive(Clone, Copy)]
pub(super) struct Scan<'t> {
    pub(super) text: &'t str,
    /// What starts a comment that runs to the end of its line.
    comment: &'static str,
    /// The line end that most lines have.
    pub(super) newline: &'static str,
}

impl<'t> Scan<'t> {
    pub(super) fn new(text: &'t str, comment: &'static str) -> Self {
        let is_crlf = 2 * text.matches("\r\n").count() > text.matches('\n').count();
        Self { text, comment, newline: if is_crlf { "\r\n" } else { "\n" } }
    }

    pub(super) fn line_start(&self, offset: usize) -> usize {
        self.text[..offset].rfind('\n').map_or(0, |end| end + 1)
    }

    /// The offset before the line end.
    pub(super) fn line_end(&self, offset: usize) -> usize {
        self.text[offset..].find(['\r', '\n']).map_or(self.text.len(), |length| offset + length)
    }

    pub(super) fn next_line(&self, offset: usize) -> usize {
        self.text[offset..].find('\n').map_or(self.text.len(), |length| offset + length + 1)
    }

    /// The blanks that the line of `offset` starts with.
    pub(super) fn indent(&self, offset: usize) -> &'t str {
        let line = &self.text[self.line_start(offset)..];
        &line[..line.len() - line.trim_start_matches(BLANK).len()]
    }

    /// The first offset on the line of `offset` that is no blank.
    pub(super) fn first_on_line(&self, offset: usize) -> usize {
        self.line_start(offset) + self.indent(offset).len()
    }

    pub(super) fn is_comment_line(&self, offset: usize) -> bool {
        self.text[self.first_on_line(offset)..].starts_with(self.comment)
    }

    /// The first offset from `offset` on that is neither white space nor in a comment.
    pub(super) fn skip_trivia(&self, mut offset: usize) -> usize {
        loop {
            let rest = self.text[offset..].trim_start_matches([' ', '\t', '\r', '\n']);
            offset = self.text.len() - rest.len();
            if self.comment == "//"
                && let Some(length) = rest.strip_prefix("/*").and_then(|inside| inside.find("*/"))
            {
                offset += length + "/**/".len();
            } else if rest.starts_with(self.comment) {
                offset = self.line_end(offset);
            } else {
                return offset;
            }
        }
    }

    pub(super) fn comma_after(&self, offset: usize) -> Option<usize> {
        let next = self.skip_trivia(offset);
        self.text[next..].starts_with(',').then_some(next)
    }

    /// Where the comment lines start that stand directly above the line of `offset`. A line that names
    /// the file's schema is none of them: editors only look for it at the top.
    pub(super) fn comments_above(&self, offset: usize) -> usize {
        let mut start = self.line_start(offset);
        while start > 0 && self.is_comment_line(start - 1) {
            let line = &self.text[self.first_on_line(start - 1)..];
            if line.starts_with("#:") || line.starts_with("# yaml-language-server:") {
                break;
            }
            start = self.line_start(start - 1);
        }
        start
    }

    /// The comment after a value that ends at `end`, with the blanks before it.
    pub(super) fn comment_beside(&self, end: usize) -> Option<Range<usize>> {
        let start = end + usize::from(self.text[end..].starts_with(','));
        let rest = start..self.line_end(start);
        self.text[rest.clone()].trim_start_matches(BLANK).starts_with(self.comment).then_some(rest)
    }

    /// Adds `lines` at the end of the text. With `is_set_apart`, a blank line comes before them.
    pub(super) fn at_end(&self, lines: &[String], is_set_apart: bool) -> Splice {
        let lacks_line_end = !self.text.is_empty() && !self.text.ends_with('\n');
        let breaks =
            usize::from(lacks_line_end) + usize::from(is_set_apart && !self.text.trim().is_empty());
        Splice::insert(
            self.text.len(),
            self.newline.repeat(breaks) + &lines.join(self.newline) + self.newline,
        )
    }

    /// Adds `lines` after the line of `offset`.
    pub(super) fn after_line(&self, offset: usize, lines: &[String]) -> Splice {
        Splice::insert(self.line_end(offset), self.newline.to_owned() + &lines.join(self.newline))
    }

    /// Adds `entries` at the end of the list or table in `brackets`. `last` is its last entry or item.
    pub(super) fn append(
        &self,
        brackets: Range<usize>,
        last: Option<Range<usize>>,
        entries: &[String],
    ) -> Splice {
        let (open, close) = (brackets.start, brackets.end - 1);
        let is_multiline = self.text[open..close].trim_end_matches(BLANK).ends_with('\n');
        let (on_one_line, newline) = (entries.join(", "), self.newline);
        let on_lines =
            |indent: &str| format!("{indent}{}", entries.join(&format!(",{newline}{indent}")));
        let Some(last) = last else {
            if is_multiline {
                return Splice::insert(
                    self.line_start(close),
                    on_lines(&format!("{}  ", self.indent(close))) + newline,
                );
            }
            if self.text[open..].starts_with('[') {
                return Splice::insert(close, on_one_line);
            }
            let space = if close == open + 1 { " " } else { "" };
            return Splice::insert(open + 1, format!(" {on_one_line}{space}"));
        };
        let comma = self.comma_after(last.end);
        let (before, after) = if comma.is_some() { ("", ",") } else { (",", "") };
        if !is_multiline {
            return Splice::insert(
                comma.map_or(last.end, |comma| comma + 1),
                format!("{before} {on_one_line}{after}"),
            );
        }
        // The comments after the last entry stay with it.
        let tail = last.end..self.line_start(close);
        let text = format!(
            "{before}{}{}{after}{newline}",
            &self.text[tail.clone()],
            on_lines(self.indent(last.start))
        );
        Splice { range: tail, text }
    }

    /// Cuts some entries between brackets, with their commas. Each of `entries` says whether it goes.
    pub(super) fn cut_entries(&self, entries: &[(Range<usize>, bool)]) -> Vec<Splice> {
        let (mut cuts, mut last_kept_comma) = (Vec::new(), None);
        for (entry, is_cut) in entries {
            let comma = self.comma_after(entry.end);
            if !is_cut {
                last_kept_comma = comma;
            } else if let Some(comma) = comma
                && self.text[entry.end..comma].trim().is_empty()
            {
                cuts.push(self.cut_with_line(entry.start..comma + 1));
            } else {
                cuts.push(self.cut_with_line(entry.clone()));
                cuts.extend(comma.or(last_kept_comma).map(|comma| Splice::cut(comma..comma + 1)));
            }
        }
        cuts
    }

    /// Cuts `range` and the blanks after it, and its whole line if nothing else is on it.
    pub(super) fn cut_with_line(&self, range: Range<usize>) -> Splice {
        let end = self.text.len() - self.text[range.end..].trim_start_matches(BLANK).len();
        if end == self.line_end(end) && range.start == self.first_on_line(range.start) {
            return Splice::cut(self.line_start(range.start)..self.next_line(end));
        }
        Splice::cut(range.start..end)
    }
}
