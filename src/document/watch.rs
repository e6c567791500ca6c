//! Watching a type read a document: what it asks for at each slot, and where it is to be stopped.
//!
//! Only `extract` watches. For all other readings, each hook in the reader is one failed test.

use std::any::{TypeId, type_name};
use std::cell::{Cell, RefCell, RefMut};
use std::hash::{Hash, Hasher};

use super::{Expect, Node};

/// How many newtypes a sealed value is wrapped in. Each newtype struct of the type opens one.
pub(super) const SEALS: u8 = 8;

/// What can be known of a Rust type without any bound on it.
#[derive(Clone, Copy)]
pub(crate) struct TypeFacts {
    pub(crate) id: TypeId,
    pub(crate) name: &'static str,
    /// A type that frees nothing when it is dropped holds no text.
    pub(crate) needs_drop: bool,
}

impl TypeFacts {
    pub(crate) fn of<T>() -> Self {
        Self {
            id: typeid::of::<T>(),
            name: type_name::<T>(),
            needs_drop: std::mem::needs_drop::<T>(),
        }
    }
}

/// The facts of a type, in the space of one pointer.
pub(crate) type TypeFn = fn() -> TypeFacts;

/// What a type does with a value, as far as the way in which it asks gives that away.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Manner {
    #[default]
    Plain,
    /// It reads a list whose items each have a type of their own.
    Tuple,
    /// It reads the name of a field or of a variant.
    Identifier,
    /// It reads a table of which one key names the variant of an enum.
    Tagged,
    /// It keeps a copy, and reads that later where no deserializer can watch. serde does so for
    /// `flatten`, for tags and for untagged enums.
    Buffer,
    /// It has no use for the value.
    Ignored,
}

/// What a type asked for at one key or value.
#[derive(Clone, Copy, Default)]
pub(crate) struct Asked {
    /// It is `None` if the reading did not get here.
    pub(crate) expect: Option<Expect>,
    pub(crate) manner: Manner,
    pub(crate) is_optional: bool,
    /// The name of the struct that was asked for.
    pub(crate) name: &'static str,
    /// The type that the value becomes in the end.
    pub(crate) target: Option<TypeFn>,
    /// The type of the visitor, which tells one struct or variant from another.
    pub(crate) visitor: Option<TypeFn>,
    /// The type that the visitor makes. The target may be made from it in turn.
    pub(crate) product: Option<TypeFn>,
    /// Which variant the target came out as. It is the same for all names of one field or variant.
    pub(crate) variant: Option<isize>,
}

impl Asked {
    /// Whether the value becomes nothing but serde's copy, which the table around it reads later.
    pub(crate) fn is_copy(&self) -> bool {
        self.manner == Manner::Buffer
            && self.target.is_some_and(|target| crate::quirks::is_serde_buffer(target().name))
    }
}

/// The record of one watched reading, and the limits that are set to it.
pub(crate) struct Watch {
    /// What was asked for at each slot.
    asked: RefCell<Vec<Asked>>,
    /// The slots that no type may read, in order. A type that keeps a copy gets the real value
    /// inside newtypes, which serde refuses to any field before the field's own code runs.
    sealed: Vec<u32>,
    /// The slot of the value that the reading is for. The lists and tables around it lack their
    /// other parts, so they end in an error, and the type never builds them.
    site: u32,
    /// Options and newtypes that were asked for in a row, without a value being read.
    wrappers: Cell<usize>,
}

impl Watch {
    pub(crate) fn new(slot_count: usize, sealed: Vec<u32>, site: u32) -> Self {
        let asked = RefCell::new(vec![Asked::default(); slot_count]);
        Self { asked, sealed, site, wrappers: Cell::new(0) }
    }

    pub(crate) fn into_asked(self) -> Vec<Asked> {
        self.asked.into_inner()
    }

    pub(super) fn at(&self, slot: u32) -> RefMut<'_, Asked> {
        RefMut::map(self.asked.borrow_mut(), |asked| &mut asked[slot as usize])
    }

    /// Notes the first thing that is asked for. Later ones are the reader's own fallbacks.
    pub(super) fn note(&self, slot: u32, expect: Expect) {
        self.wrappers.set(0);
        self.at(slot).expect.get_or_insert(expect);
    }

    /// Counts an option or a newtype, and returns whether the type seems to wrap only itself.
    pub(super) fn wraps_endlessly(&self) -> bool {
        self.wrappers.set(self.wrappers.get() + 1);
        self.wrappers.get() > crate::limits::DEPTH
    }

    pub(super) fn is_sealed(&self, slot: u32) -> bool {
        self.sealed.binary_search(&slot).is_ok()
    }

    pub(super) fn is_around_site(&self, container: Node<'_>) -> bool {
        container.index < self.site && self.site < container.end()
    }
}

/// The position of the variant that `value` is of, or 0 if it is no enum.
pub(super) fn variant_of<T>(value: &T) -> isize {
    let mut position = Position(0);
    std::mem::discriminant(value).hash(&mut position);
    position.0
}

/// Hashing is the only way to get the number out of a `Discriminant`.
struct Position(isize);

impl Hasher for Position {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().map(|byte| isize::from(*byte)).sum();
    }

    fn write_isize(&mut self, position: isize) {
        self.0 = position;
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}
