//! Byte offsets to lines and columns.

/// Bytes between checkpoints. Line starts alone would make a file of one long line quadratic.
const STRIDE: usize = 128;

/// A line and a column. Both count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) line: usize,
    pub(crate) column: usize,
}

impl Position {
    const START: Self = Self { line: 1, column: 1 };

    /// The position after the bytes in `range`, if this is the position before them.
    fn advanced(mut self, text: &[u8], range: std::ops::Range<usize>) -> Self {
        for offset in range {
            match text[offset] {
                b'\r' if text.get(offset + 1) == Some(&b'\n') => {}
                b'\n' | b'\r' => self = Self { line: self.line + 1, column: 1 },
                // The later bytes of a character.
                0x80..=0xbf => {}
                _ => self.column += 1,
            }
        }
        self
    }
}

/// The position of every [`STRIDE`]th byte of a text.
#[derive(Clone)]
pub(super) struct Lines(Vec<Position>);

impl Lines {
    pub(super) fn new(text: &str) -> Self {
        let mut checkpoints = vec![Position::START];
        let mut position = Position::START;
        for block in 0..text.len() / STRIDE {
            position = position.advanced(text.as_bytes(), block * STRIDE..(block + 1) * STRIDE);
            checkpoints.push(position);
        }
        Self(checkpoints)
    }

    pub(super) fn position(&self, text: &str, offset: usize) -> Position {
        let offset = offset.min(text.len());
        let block = offset / STRIDE;
        self.0[block].advanced(text.as_bytes(), block * STRIDE..offset)
    }
}
