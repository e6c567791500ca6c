//! Tables whose keys could not be learned. They are merged as plain data, and the result is then
//! tried on the type.

use crate::document::Node;
use crate::key::Step;
use crate::layer::Effect;
use crate::merge::Context;
use crate::shape::learn::{Draft, Kind, Learned, Part, Site};

/// Keys of one value that are tried. Each takes a reading or two of all of it.
const TRIALS: usize = 100;

pub(super) fn settle<'a>(
    learned: &Learned,
    part: Part,
    run: &[Node<'a>],
    cx: &mut Context<'a>,
) -> Part {
    let (Some(site), Part::Table(_), Kind::Untagged | Kind::Open(_)) =
        (&learned.site, &part, &learned.kind)
    else {
        return part;
    };
    let mut search = Search { site, draft: part.into(), steps: Vec::new(), trials: 0 };
    if let Kind::Untagged = learned.kind {
        run.iter().for_each(|table| search.inside(*table, cx));
    } else if learned.is_unsure() {
        site.prefer_higher(&mut search.draft, &cx.nodes());
    }
    search.draft.part
}

struct Search<'s> {
    site: &'s Site,
    draft: Draft,
    steps: Vec<Step>,
    trials: usize,
}

impl Search<'_> {
    /// Notes the origin of an alias under its field's name, and gives an option the null that the
    /// merge took for a removal.
    fn inside<'a>(&mut self, table: Node<'a>, cx: &mut Context<'a>) {
        for (key, value) in table.any_entries() {
            self.trials += 1;
            if self.trials > TRIALS {
                return;
            }
            let (name, nodes) = (key.text(), cx.nodes());
            let is_cleared =
                value.is_null() && self.site.clear(&mut self.draft, &self.steps, name, &nodes);
            let field = self.site.field_named(&self.draft, &self.steps, name, &nodes);
            let alias_of = field.filter(|field| *field != name);
            if is_cleared || alias_of.is_some() {
                let effect = if is_cleared { Effect::Cleared } else { Effect::Whole };
                cx.within(&self.steps, &mut |cx| {
                    cx.enter(Step::name(field.unwrap_or(name)), |cx| cx.write(value, effect))
                });
            }
            self.steps.push(key.step());
            self.inside(value, cx);
            self.steps.pop();
        }
    }
}
