//! Past a limit there is a clear error. Each test runs on a thread with 2 MiB of stack.

use std::collections::BTreeMap;

use overlaid::diagnostic::DiagnosticKind::Limit;
use overlaid::source::{Limits, Source};
use overlaid::{File, Layers, Overlay, Overrides, Text};
use serde_json::Value;

use crate::support::*;

#[derive(Debug, Default, Overlay)]
struct Tree {
    a: Option<Box<Tree>>,
    list: Vec<Tree>,
    map: BTreeMap<String, Tree>,
    own: Option<Own>,
}

#[derive(Debug, Default, Overlay)]
struct Own(Vec<Own>);

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

#[track_caller]
fn assert_limited<T: Overlay>(source: impl Source) {
    let error = Layers::new().with(source).load::<T>().unwrap_err();
    assert_eq!(error.diagnostics()[0].kind(), Limit, "{error}");
}

#[test]
fn nesting_is_limited_in_every_format_and_name() {
    on_small_stack(|| {
        for depth in [101, 100_000] {
            let dotted = vec!["a"; depth].join(".");
            for text in [
                format!("a = {}", "[".repeat(depth)),
                format!("a = {}", "{a = ".repeat(depth)),
                format!("{dotted} = 1"),
                format!("[{dotted}]"),
            ] {
                assert_limited::<Value>(Text::toml("deep", text));
            }
            assert_limited::<Value>(Text::json("deep", "{\"a\":".repeat(depth)));
            #[cfg(feature = "yaml")]
            for text in ["[".repeat(depth) + &"]".repeat(depth), "- ".repeat(depth)] {
                assert_limited::<Value>(Text::yaml("deep", text));
            }
            assert_limited::<Tree>(Overrides::new([format!("{dotted}=1")]));
            assert_limited::<Tree>(env(&[(&format!("APP{}", "_A".repeat(depth)), "{}")]));
            assert_limited::<Value>(env(&[(&format!("APP{}", "__A".repeat(depth)), "1")]));
            assert!(from_env::<Tree>(&[("APP_LIST", &"[".repeat(depth))]).is_err());
            let text = "[".repeat(depth) + &"]".repeat(depth);
            assert!(
                overlaid::deserialize_in_place(
                    &mut serde_json::Deserializer::from_str(&text),
                    &mut Value::Null
                )
                .is_err()
            );
        }
        // Each part is within the parser's own limits.
        let dotted = vec!["a"; 70].join(".");
        assert_limited::<Value>(Text::toml(
            "deep",
            format!(
                "[{dotted}]\n{}{dotted} = 1{}",
                format!("{dotted} = {{").repeat(70),
                "}".repeat(70)
            ),
        ));
    });
}

#[test]
fn the_deepest_allowed_document_loads_and_is_shown() {
    on_small_stack(|| {
        let layers =
            stack(&[&("{\"a\":".repeat(99) + "{}" + &"}".repeat(99)); 2].map(String::as_str));
        assert_eq!(layers.load::<Tree>().unwrap().all_settings().len(), 301);
        assert_mentions(layers.load::<Value>().unwrap().explain("a").unwrap(), &["set by 2:1:496"]);
    });
}

#[test]
fn a_type_that_holds_itself_cannot_recurse_for_ever() {
    on_small_stack(|| assert_limited::<Tree>(env(&[("APP_OWN", "x")])));
}

#[test]
fn a_name_with_very_many_readings_is_refused() {
    assert_limited::<Tree>(env(&[(&format!("APP{}", "_MAP_X".repeat(40)), "{}")]));
}

#[test]
fn a_huge_index_is_a_gap() {
    for index in ["4000000000", "99999999999999999999999"] {
        assert_mentions(
            from_env::<Tree>(&[(&format!("APP_LIST_{index}"), "{}")]).unwrap_err(),
            &["gap"],
        );
    }
}

#[test]
fn file_size_is_limited_even_without_an_end() {
    let scratch = Scratch::new();
    let load = |size| {
        Layers::new()
            .limits(Limits::default().file_size(size))
            .with(File::new(scratch.write("a.toml", "a = 1")))
            .load::<Value>()
    };
    assert!(load(5).is_ok());
    assert_eq!(faults(&load(4).unwrap_err()), [(Limit, "")]);
    #[cfg(unix)]
    assert_limited::<Value>(File::new("/dev/zero").format(overlaid::Format::JSON));
}

#[cfg(feature = "yaml")]
#[test]
fn alias_expansion_is_limited() {
    let laughs: String = (1..30)
        .map(|n| format!("a{n}: &a{n} [{}]\n", vec![format!("*a{}", n - 1); 9].join(", ")))
        .collect();
    assert_limited::<Value>(Text::yaml("bomb", format!("a0: &a0 x\n{laughs}")));
    assert_limited::<Value>(Text::yaml(
        "bomb",
        format!("a: &a {}\nb: [{}]", "x".repeat(1 << 20), "*a, ".repeat(2000)),
    ));
    let nested: String = (1..200).map(|n| format!("a{n}: &a{n} [*a{}]\n", n - 1)).collect();
    assert_limited::<Value>(Text::yaml("deep", format!("a0: &a0 x\n{nested}")));
}

#[test]
fn includes_are_limited_in_depth_and_count() {
    let scratch = Scratch::new();
    for n in 0..20 {
        scratch.write(&format!("deep{n}.toml"), format!("include = 'deep{}.toml'", n + 1));
        scratch.write(
            &format!("wide{n}.toml"),
            if n < 10 {
                format!("include = [{}]", format!("'wide{}.toml',", n + 1).repeat(9))
            } else {
                String::new()
            },
        );
    }
    for name in ["deep0.toml", "wide0.toml"] {
        assert_limited::<Value>(File::new(scratch.path(name)).includes("include"));
    }
}

#[cfg(feature = "yaml")]
#[test]
fn bytes_and_aliases_add_up_over_all_includes() {
    // One such file is within the limit on aliases.
    let mut laughs = "a0: &a0 x\n".to_owned();
    for level in 1..6 {
        laughs += &format!("a{level}: &a{level} [{}]\n", format!("*a{}, ", level - 1).repeat(12));
    }
    let comment = format!("# {}\n", "x".repeat(1000));
    for (text, limits) in
        [(laughs, Limits::default()), (comment, Limits::default().file_size(10_000))]
    {
        let scratch = Scratch::new();
        let load = |count: usize| {
            let mut root = "include:\n".to_owned();
            for number in 0..count {
                scratch.write(&format!("{number}.yaml"), &text);
                root += &format!("- {number}.yaml\n");
            }
            let file = File::new(scratch.write("root.yaml", root)).includes("include");
            Layers::new().limits(limits).with(file).load::<Tree>()
        };
        assert!(load(1).is_ok());
        let error = load(250).unwrap_err();
        assert_eq!(faults(&error).iter().filter(|(kind, _)| *kind == Limit).count(), 1, "{error}");
    }
}

#[test]
fn problems_past_ten_thousand_are_only_counted() {
    let error = fail::<Tree>(&[&format!("{{\"list\": [{}]}}", "1,".repeat(30_000))]);
    assert_eq!(error.diagnostics().len(), 10_000);
    assert_mentions(error, &["and 29950 more problems"]);
}

/// With toml's feature `unbounded`, which CI turns on for one run, only our own check stops these.
#[test]
fn deep_toml_is_refused_before_it_is_parsed() {
    let (brackets, dots) = ("[".repeat(200_000), "a.".repeat(200_000));
    for text in [format!("a = {brackets}"), format!("{dots}a = 1"), format!("[{dots}a]")] {
        let error = fail::<serde_json::Value>(&[&text]);
        assert_eq!(faults(&error), [(overlaid::diagnostic::DiagnosticKind::Limit, "")]);
    }
}
