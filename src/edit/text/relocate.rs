//! Moving a key within a file, with the comments that belong to it.

use std::ops::Range;

use super::layout::Written;
use super::scan::Splice;
use super::tree::{Tree, Unfit};
use super::values::{with_value, without_empty, without_value};
use crate::document::ValueKind;
use crate::format::Syntax;
use crate::key::Step;
use crate::value::Data;

/// The comments of a key that is being moved.
#[derive(Default)]
struct Comments {
    above: Vec<String>,
    /// The comment after the value, with the blanks before it.
    beside: Option<String>,
}

impl Tree<'_> {
    /// Moves the value at `old` to `new`, where a table may be waiting for its entries. Tables that
    /// are left empty go, because they would be unknown keys.
    pub(super) fn relocate(&mut self, old: &[Step], new: &[Step]) -> Result<(), Unfit> {
        let Some(node) = self.locate(old).found() else { return Ok(()) };
        let is_taken = self.locate(new).found().is_some() && !old.starts_with(new);
        let value = node.to_data();
        let raw = self.layout().raw(node);
        let mut names = Vec::new();
        for (key, _) in node.any_entries() {
            names.push(key.step());
        }

        if !is_taken && self.rename(old, new).is_ok() {
            return Ok(());
        }
        let is_in_pieces = raw.is_none() && !names.is_empty();
        if is_taken || is_in_pieces {
            return self.move_entries(old, new, &names);
        }
        self.move_whole(old, new, &value, raw.as_deref())
    }

    /// Changes the last name of a key where it stands. That fails if more than that name differs, and
    /// for a table which is named in several places of the text.
    fn rename(&mut self, old: &[Step], new: &[Step]) -> Result<(), Unfit> {
        let Some((_, old_table)) = old.split_last() else { return Err(Unfit) };
        let Some((Step::Name(new_name), new_table)) = new.split_last() else { return Err(Unfit) };
        if old_table != new_table {
            return Err(Unfit);
        }
        let key = self.locate(old);
        let node = key.found().ok_or(Unfit)?;
        let old_name = node.key().ok_or(Unfit)?;
        let splice = Splice { range: old_name.span().range(), text: self.layout().name(new_name) };

        // The tables on the way keep the aliases that the file has for them.
        let renamed = [&key.steps[..old_table.len()], &new[old_table.len()..]].concat();
        let removed = without_value(self.data(), &key.steps);
        let expected = without_empty(with_value(removed, &renamed, node.to_data()), old);
        self.splice(vec![splice], &|data| without_empty(data, old) == expected)
    }

    /// Moves a table one entry at a time. `names` are its keys.
    fn move_entries(&mut self, old: &[Step], new: &[Step], names: &[Step]) -> Result<(), Unfit> {
        for name in names {
            let name = std::slice::from_ref(name);
            self.relocate(&[old, name].concat(), &[new, name].concat())?;
        }
        self.prune(old, self.prefix.len())
    }

    /// Cuts `value` at `old` and writes it at `new`, as `raw` if it has such a text.
    fn move_whole(
        &mut self,
        old: &[Step],
        new: &[Step],
        value: &Data,
        raw: Option<&str>,
    ) -> Result<(), Unfit> {
        let comments = self.take_comments(old)?;
        // One of the two may have to make room for the other, as when `log` becomes `log.level`.
        let is_in_the_way = old.starts_with(new) || new.starts_with(old);
        if is_in_the_way {
            self.remove(old)?;
        }
        // When `log.level` becomes `log`, any other key in `log` would be lost.
        if old.starts_with(new)
            && let Some(table) = self.locate(new).found()
            && table.any_entries().next().is_some()
        {
            return Err(Unfit);
        }
        self.replace(new, Written { value, raw })?;
        if !is_in_the_way {
            self.remove(old)?;
            self.prune(&old[..old.len() - 1], self.prefix.len())?;
        }
        self.put_comments(new, comments)
    }

    /// The key and the value at `steps`, if no other entry comes before it on its line. A value that is
    /// written under its key has only that key on the line.
    fn entry_on_own_line(&self, steps: &[Step]) -> Option<Range<usize>> {
        let node = self.locate(steps).found()?;
        let scan = self.scan();
        let key = node.key()?.span().range();
        let value = node.span().range();
        if scan.text[scan.line_start(key.start)..key.start].contains(['{', '[', ',']) {
            return None;
        }
        let is_left_out = node.kind == ValueKind::Null && value.is_empty();
        let ends_at_colon = matches!(self.syntax, Syntax::Yaml)
            && (value.start > scan.line_end(key.end) || is_left_out);
        let end = if ends_at_colon { scan.skip_trivia(key.end) + ":".len() } else { value.end };
        if key.start < end && scan.text.is_char_boundary(end) { Some(key.start..end) } else { None }
    }

    /// Cuts the comments above the key at `steps` and beside it, and returns them.
    fn take_comments(&mut self, steps: &[Step]) -> Result<Comments, Unfit> {
        let mut comments = Comments::default();
        let Some(entry) = self.entry_on_own_line(steps) else { return Ok(comments) };
        let scan = self.scan();
        let mut cuts = Vec::new();
        let above = scan.comments_above(entry.start)..scan.line_start(entry.start);
        // The comments that a file starts with are about all of it.
        if above.start > 0 {
            for line in scan.text[above.clone()].lines() {
                comments.above.push(line.trim().to_owned());
            }
            cuts.push(Splice::cut(above));
        }
        if let Some(beside) = scan.comment_beside(entry.end) {
            comments.beside = Some(scan.text[beside.clone()].to_owned());
            cuts.push(Splice::cut(beside));
        }
        self.splice_comments(cuts)?;
        Ok(comments)
    }

    /// Writes `comments` above the key at `steps` and beside it.
    fn put_comments(&mut self, steps: &[Step], comments: Comments) -> Result<(), Unfit> {
        let Comments { mut above, beside } = comments;
        let node = self.locate(steps).found().ok_or(Unfit)?;
        let scan = self.scan();
        let key = node.key().ok_or(Unfit)?.span().range().start;
        let mut splices = Vec::new();
        if let Some(comment) = beside {
            // In JSON a later key adds a comma or more braces to the line, so the comment goes above it.
            if matches!(self.syntax, Syntax::Json) {
                above.push(comment.trim().to_owned());
            } else {
                splices.push(Splice::insert(scan.line_end(node.span().range().end), comment));
            }
        }
        for comment in above {
            let line = format!("{}{comment}{}", scan.indent(key), scan.newline);
            splices.push(Splice::insert(scan.line_start(key), line));
        }
        self.splice_comments(splices)
    }

    /// Makes splices that must not change the value of the file.
    fn splice_comments(&mut self, splices: Vec<Splice>) -> Result<(), Unfit> {
        if splices.is_empty() {
            return Ok(());
        }
        let before = self.data();
        self.splice(splices, &|data| data == before)
    }
}
