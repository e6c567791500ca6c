//! A file as it would be after an edit, for a load that judges that edit.

use std::cell::RefCell;

use super::File;
use super::file::Place;
use super::places::system_folders;
use crate::document::Document;
use crate::key::{Key, Step};
use crate::layer::Rank;
use crate::paths::{identity, is_same_file};
use crate::problem::Problem;

/// The bytes that a load takes in place of one file's.
pub(crate) struct Draft<'d> {
    /// The file, with the table and the profile that the edit goes into.
    pub(crate) file: &'d File,
    pub(crate) bytes: &'d [u8],
    /// The stack reads another table or profile of the file, and has to read this one in its place.
    pub(crate) is_imposed: bool,
    /// Each way in which the stack has read the file.
    readings: RefCell<Vec<File>>,
}

impl<'d> Draft<'d> {
    pub(crate) fn new(file: &'d File, bytes: &'d [u8], is_imposed: bool) -> Self {
        Self { file, bytes, is_imposed, readings: RefCell::default() }
    }

    /// How to read the draft, if it stands in for `source`, a file that the stack has at this rank.
    pub(super) fn in_place_of(&self, source: &File, rank: Rank) -> Option<File> {
        if !is_same_file(&source.path, &self.file.path) {
            return None;
        }
        let mut file = source.clone();
        if rank == Rank::Enforced {
            file.place = Place::System;
        }
        self.readings.borrow_mut().push(file.clone());
        if self.is_imposed {
            file = file.aimed_as(self.file);
        }
        file.selection.is_edited = file.reads_same_part_as(self.file);
        Some(file)
    }

    /// The file as the stack has read it, and whether a table or a profile of the editor's own has to
    /// be imposed on the stack. It is `None` if the stack does not have the file.
    pub(crate) fn as_in_stack(&self) -> Option<(File, bool)> {
        let readings = self.readings.borrow();
        for reading in readings.iter().rev() {
            if reading.clone().aimed_as(self.file).reads_same_part_as(reading) {
                return Some((reading.clone(), false));
            }
        }
        Some((readings.last()?.clone().aimed_as(self.file), true))
    }
}

/// What an editor has to know of a file.
impl File {
    /// With the table and the profile of `other`, as far as that names any.
    fn aimed_as(mut self, other: &Self) -> Self {
        self.selection.table = other.selection.table.clone().or(self.selection.table);
        self.selection.profile = other.selection.profile.clone().or(self.selection.profile);
        self
    }

    fn reads_same_part_as(&self, other: &Self) -> bool {
        self.selection.table == other.selection.table
            && self.selection.profile == other.selection.profile
    }

    pub(crate) fn is_interpolated(&self) -> bool {
        self.selection.interpolation().is_some()
    }

    /// The key of the table that is read, in a file that holds `document`.
    pub(crate) fn table_in(&self, document: &Document) -> Result<Key, Problem> {
        Ok(self.selection.table(document)?.0)
    }

    /// The step from that table to the profile that has the last word.
    pub(crate) fn profile_step(&self) -> Option<Step> {
        self.selection.profile.as_ref().map(Step::name)
    }

    /// Whether it is for all users of the machine.
    pub(crate) fn is_of_system(&self) -> bool {
        let path = identity(&self.path);
        self.place == Place::System
            || system_folders().iter().any(|folder| path.starts_with(folder))
    }
}
