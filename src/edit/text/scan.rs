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

/// Sorts `splices` by where they start. Those at one place keep their order.
pub(super) fn sort_splices(splices: &mut [Splice]) {
    crate::order::sort(splices, |left, right| left.range.start.cmp(&right.range.start));
}

/// Whether no two of `sorted` overlap.
pub(super) fn are_apart(sorted: &[Splice]) -> bool {
    sorted.windows(2).all(|pair| pair[0].range.end <= pair[1].range.start)
}

/// `text` with all of `splices`. Where their ranges overlap, all that any of them covers is cut.
pub(super) fn spliced(text: &str, mut splices: Vec<Splice>) -> String {
    sort_splices(&mut splices);
    let mut result = String::new();
    let mut done = 0;
    for splice in splices {
        result += &text[done..splice.range.start.max(done)];
        result += &splice.text;
        done = splice.range.end.max(done);
    }
    result + &text[done..]
}

/// An entry or an item between brackets, of which some are cut.
pub(super) struct Bracketed {
    /// Its key and its value, without the comma.
    pub(super) range: Range<usize>,
    pub(super) is_cut: bool,
}

/// A text, with what is needed to find its lines and comments. All offsets are in bytes.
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
        match self.text[..offset].rfind('\n') {
            Some(end) => end + 1,
            None => 0,
        }
    }

    /// The offset before the line end.
    pub(super) fn line_end(&self, offset: usize) -> usize {
        match self.text[offset..].find(['\r', '\n']) {
            Some(length) => offset + length,
            None => self.text.len(),
        }
    }

    /// The start of the line after that of `offset`, or the end of the text.
    pub(super) fn next_line(&self, offset: usize) -> usize {
        match self.text[offset..].find('\n') {
            Some(length) => offset + length + 1,
            None => self.text.len(),
        }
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
                && let Some(inside) = rest.strip_prefix("/*")
                && let Some(length) = inside.find("*/")
            {
                offset += length + "/**/".len();
            } else if rest.starts_with(self.comment) {
                offset = self.line_end(offset);
            } else {
                return offset;
            }
        }
    }

    /// The offset of the comma, if that is the next thing after `offset`.
    pub(super) fn comma_after(&self, offset: usize) -> Option<usize> {
        let next = self.skip_trivia(offset);
        if self.text[next..].starts_with(',') { Some(next) } else { None }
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
        let start = if self.text[end..].starts_with(',') { end + 1 } else { end };
        let rest = start..self.line_end(start);
        let is_comment =
            self.text[rest.clone()].trim_start_matches(BLANK).starts_with(self.comment);
        if is_comment { Some(rest) } else { None }
    }

    /// Adds `lines` at the end of the text. With `is_set_apart`, a blank line comes before them.
    pub(super) fn at_end(&self, lines: &[String], is_set_apart: bool) -> Splice {
        let mut text = String::new();
        if !self.text.is_empty() && !self.text.ends_with('\n') {
            text += self.newline;
        }
        if is_set_apart && !self.text.trim().is_empty() {
            text += self.newline;
        }
        text += &lines.join(self.newline);
        text += self.newline;
        Splice::insert(self.text.len(), text)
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
        let open = brackets.start;
        let close = brackets.end - 1;
        // Each entry gets a line of its own if the closing bracket has one.
        let is_multiline = self.text[open..close].trim_end_matches(BLANK).ends_with('\n');
        match last {
            Some(last) if is_multiline => self.append_lines(last, close, entries),
            Some(last) => self.append_on_line(last.end, entries),
            None if is_multiline => {
                let indent = format!("{}  ", self.indent(close));
                Splice::insert(
                    self.line_start(close),
                    self.on_lines(entries, &indent) + self.newline,
                )
            }
            None if self.text[open..].starts_with('[') => Splice::insert(close, entries.join(", ")),
            // Braces have a space inside each of them.
            None => {
                let space = if close == open + 1 { " " } else { "" };
                Splice::insert(open + 1, format!(" {}{space}", entries.join(", ")))
            }
        }
    }

    /// Adds `entries` on the line of the last entry, which ends at `end`. If that has a comma after it,
    /// the new last one gets one too.
    fn append_on_line(&self, end: usize, entries: &[String]) -> Splice {
        match self.comma_after(end) {
            Some(comma) => Splice::insert(comma + 1, format!(" {},", entries.join(", "))),
            None => Splice::insert(end, format!(", {}", entries.join(", "))),
        }
    }

    /// The same with a line for each entry, directly above the bracket at `close`.
    fn append_lines(&self, last: Range<usize>, close: usize, entries: &[String]) -> Splice {
        // The comments after the last entry stay with it.
        let range = last.end..self.line_start(close);
        let comments = &self.text[range.clone()];
        let lines = self.on_lines(entries, self.indent(last.start));
        let text = match self.comma_after(last.end) {
            Some(_) => format!("{comments}{lines},{}", self.newline),
            None => format!(",{comments}{lines}{}", self.newline),
        };
        Splice { range, text }
    }

    /// Each of `entries` on a line of its own, with commas between them.
    fn on_lines(&self, entries: &[String], indent: &str) -> String {
        let separator = format!(",{}{indent}", self.newline);
        format!("{indent}{}", entries.join(&separator))
    }

    /// Cuts some of the `entries` of one list or table, with their commas.
    pub(super) fn cut_entries(&self, entries: &[Bracketed]) -> Vec<Splice> {
        let mut cuts = Vec::new();
        let mut last_kept_comma = None;
        for Bracketed { range, is_cut } in entries {
            let comma = self.comma_after(range.end);
            if !is_cut {
                last_kept_comma = comma;
            } else if let Some(comma) = comma
                && self.text[range.end..comma].trim().is_empty()
            {
                cuts.push(self.cut_with_line(range.start..comma + 1));
            } else {
                // Either a comment stands before its comma, and stays. Or it is the last entry and has
                // no comma, and the one that becomes the last loses its own.
                cuts.push(self.cut_with_line(range.clone()));
                if let Some(comma) = comma.or(last_kept_comma) {
                    cuts.push(Splice::cut(comma..comma + 1));
                }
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
