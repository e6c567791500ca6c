//! Any bytes as a file. A text gives the same result in each encoding.

#![no_main]

use overlaid::{File, Format, Layers};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    let load = |bytes: &[u8]| {
        std::fs::write(&file, bytes).unwrap();
        let loaded =
            Layers::new().with(File::new(&file).format(Format::TOML)).load::<toml::Table>();
        loaded.map(|loaded| loaded.all_settings().to_string()).map_err(|error| error.to_string())
    };
    let plain = load(bytes);
    if let (Ok(text), Ok(_)) = (std::str::from_utf8(bytes), &plain) {
        let marked = format!("\u{feff}{}", text.strip_prefix('\u{feff}').unwrap_or(text));
        assert_eq!(load(marked.as_bytes()), plain);
        assert_eq!(
            load(&marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()),
            plain
        );
        assert_eq!(
            load(&marked.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>()),
            plain
        );
    }
});
