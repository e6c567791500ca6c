//! A data source, an ephemeral resource or an action of the author's own.

use super::Procedure;
use crate::Progress;
use crate::attributes::{Attributes, Presence};
use crate::erased::Function;
use crate::fault::{BoxFuture, Outcome, call_author};
use crate::report::Report;
use crate::session::Session;
use crate::value::{Block, Value};

pub(crate) struct Custom {
    function: Function,
    input: Attributes,
    output: Attributes,
    /// Both together. One struct may be the input and the output.
    attributes: Attributes,
}

impl Custom {
    pub(crate) fn new(function: Function) -> Self {
        let input = Attributes::of(&function.input);
        let output = match &function.output {
            Some(description) => Attributes::from_struct(description, Presence::Computed),
            None => Attributes::default(),
        };

        let mut attributes = input.clone();
        for (name, computed) in &output.by_name {
            let Some(shared) = attributes.by_name.get_mut(name) else {
                attributes.add(name, computed.clone());
                continue;
            };
            shared.is_sensitive |= computed.is_sensitive;
            if shared.presence == Presence::Optional {
                shared.presence = Presence::OptionalOrComputed;
            }
        }
        Self { function, input, output, attributes }
    }

    async fn call(
        &self,
        session: &Session,
        mut block: Block,
        progress: Progress,
    ) -> Outcome<Block> {
        let input = (self.function.input.load)(&self.input.texts(&block))?;
        session.learn_secrets(&self.function.input.description, &input.fields);
        session.check_running()?;
        let running = self.function.body.call(session.connection()?, input.instance, progress);
        let (Some(output), Some(description)) =
            (call_author(running).await?, &self.function.output)
        else {
            return Ok(block);
        };

        session.learn_secrets(description, &output);
        for (name, value) in self.attributes.values(&output).iter() {
            // Terraform wants a configured value back as it was written.
            if self.output.has(name) && *block.get(name) == Value::Null {
                block.set(name, value.clone());
            }
        }
        Ok(block)
    }
}

impl Procedure for Custom {
    fn attributes(&self) -> &Attributes {
        &self.attributes
    }

    fn validate(&self, config: &Block, report: &mut Report) {
        report.add_verdict(
            (self.function.input.description.schema)().validate(&self.input.texts(config)),
        );
    }

    fn run<'p>(
        &'p self,
        session: &'p Session,
        config: Block,
        progress: Progress,
    ) -> BoxFuture<'p, Outcome<Block>> {
        Box::pin(self.call(session, config, progress))
    }
}
