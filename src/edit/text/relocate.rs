//! Moving a key within a file, with the comments that belong to it.

use std::ops::Range;

use super::layout::Written;
use super::scan::Splice;
use super::tree::{Tree, Unfit, changed, without_empty};
use crate::document::{Node, ValueKind};
use crate::format::Syntax;
use crate::key::Step;

/// The comments of a key that is on its way.
#[derive(Default)]
struct Comments {
    above: Vec<String>,
    /// With the blanks before it.
    beside: Option<String>,
}

impl Tree<'_> {
    /// Moves the value at `old` to `new`, where a table may be waiting for its entries. Tables that
    /// are left empty go, because they would be unknown keys.
    pub(super) fn relocate(&mut self, old: &[Step], new: &[Step]) -> Result<(), Unfit> {
        let Some(node) = self.locate(old).found() else { return Ok(()) };
        let is_taken = self.locate(new).found().is_some() && !old.starts_with(new);
        let (value, raw) = (node.to_data(), self.layout().raw(node));
        let names: Vec<Step> = node.any_entries().map(|(key, _)| key.step()).collect();
        if !is_taken && self.rename(old, new).is_ok() {
            return Ok(());
        }
        if is_taken || raw.is_none() && !names.is_empty() {
            for name in names {
                self.relocate(
                    &[old, std::slice::from_ref(&name)].concat(),
                    &[new, &[name]].concat(),
                )?;
            }
            return self.prune(old, self.prefix.len());
        }
        let comments = self.take_comments(old)?;
        // One of the two may have to make room for the other, as when `log` becomes `log.level`.
        let is_in_the_way = old.starts_with(new) || new.starts_with(old);
        if is_in_the_way {
            self.remove(old)?;
        }
        if old.starts_with(new)
            && self.locate(new).found().is_some_and(|table| table.any_entries().next().is_some())
        {
            return Err(Unfit);
        }
        self.replace(new, Written { value: &value, raw: raw.as_deref() })?;
        if !is_in_the_way {
            self.remove(old)?;
            self.prune(&old[..old.len() - 1], self.prefix.len())?;
        }
        self.put_comments(new, comments)
    }

    /// Changes the last name of a key where it stands. That fails for a table which is named in several
    /// places of the text.
    fn rename(&mut self, old: &[Step], new: &[Step]) -> Result<(), Unfit> {
        let (Some((_, from)), Some((Step::Name(name), to))) = (old.split_last(), new.split_last())
        else {
            return Err(Unfit);
        };
        let key = self.locate(old);
        let node = key.found().filter(|_| from == to).ok_or(Unfit)?;
        let splice = Splice {
            range: node.key().ok_or(Unfit)?.span().range(),
            text: self.layout().name(name),
        };
        let renamed = [&key.steps[..from.len()], &new[from.len()..]].concat();
        let expected = without_empty(
            changed(changed(self.data(), &key.steps, None), &renamed, Some(node.to_data())),
            old,
        );
        self.splice(vec![splice], &|data| without_empty(data, old) == expected)
    }

    /// The key and the value of `node`, if no other entry comes before it on its line. A value that is
    /// written under its key has only that key on the line.
    fn own_line(&self, node: Node<'_>) -> Option<Range<usize>> {
        let (scan, key, value) = (self.scan(), node.key()?.span().range(), node.span().range());
        if scan.text[scan.line_start(key.start)..key.start].contains(['{', '[', ',']) {
            return None;
        }
        let is_block = matches!(self.syntax, Syntax::Yaml)
            && (value.start > scan.line_end(key.end)
                || node.kind == ValueKind::Null && value.is_empty());
        let end = if is_block { scan.skip_trivia(key.end) + ":".len() } else { value.end };
        (key.start < end && scan.text.is_char_boundary(end)).then_some(key.start..end)
    }

    fn take_comments(&mut self, steps: &[Step]) -> Result<Comments, Unfit> {
        let Some(entry) = self.locate(steps).found().and_then(|node| self.own_line(node)) else {
            return Ok(Comments::default());
        };
        let (scan, mut comments, mut cuts) = (self.scan(), Comments::default(), Vec::new());
        let above = scan.comments_above(entry.start)..scan.line_start(entry.start);
        // The comments that a file starts with are about all of it.
        if above.start > 0 {
            comments.above =
                scan.text[above.clone()].lines().map(|line| line.trim().to_owned()).collect();
            cuts.push(Splice::cut(above));
        }
        if let Some(beside) = scan.comment_beside(entry.end) {
            comments.beside = Some(scan.text[beside.clone()].to_owned());
            cuts.push(Splice::cut(beside));
        }
        self.splice_comments(cuts)?;
        Ok(comments)
    }

    fn put_comments(
        &mut self,
        steps: &[Step],
        Comments { mut above, beside }: Comments,
    ) -> Result<(), Unfit> {
        let node = self.locate(steps).found().ok_or(Unfit)?;
        let (scan, key, end) =
            (self.scan(), node.key().ok_or(Unfit)?.span().range().start, node.span().range().end);
        let mut splices = Vec::new();
        match beside {
            // In JSON a later key adds a comma or more braces to the line, so the comment goes above it.
            Some(comment) if matches!(self.syntax, Syntax::Json) => {
                above.push(comment.trim().to_owned())
            }
            Some(comment) => splices.push(Splice::insert(scan.line_end(end), comment)),
            None => {}
        }
        for line in above {
            splices.push(Splice::insert(
                scan.line_start(key),
                format!("{}{line}{}", scan.indent(key), scan.newline),
            ));
        }
        self.splice_comments(splices)
    }

    fn splice_comments(&mut self, splices: Vec<Splice>) -> Result<(), Unfit> {
        if splices.is_empty() {
            return Ok(());
        }
        let before = self.data();
        self.splice(splices, &|data| data == before)
    }
}
