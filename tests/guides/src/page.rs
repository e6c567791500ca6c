//! What a guide tells its reader to do.

pub enum Step {
    Write { path: String, text: String },
    Append { path: String, text: String },
    Session(Vec<Exchange>),
}

/// A command, and the output that the guide shows for it.
pub struct Exchange {
    /// The command's line in the guide, counted from 1.
    pub line: usize,
    pub command: String,
    pub shown: Vec<String>,
}

pub fn steps(guide: &str) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut lines = (1..).zip(guide.lines());
    let mut previous = "";
    while let Some((_, line)) = lines.next() {
        let Some(language) = line.strip_prefix("```") else {
            previous = line;
            continue;
        };
        let mut block = Vec::new();
        for (number, line) in lines.by_ref() {
            if line == "```" {
                break;
            }
            block.push((number, line));
        }

        if let Some(path) = marked_path(previous, "file") {
            steps.push(Step::Write { path, text: text_of(&block) });
        } else if let Some(path) = marked_path(previous, "append") {
            steps.push(Step::Append { path, text: text_of(&block) });
        } else if language == "console" {
            steps.push(Step::Session(exchanges(&block)));
        }
        previous = "";
    }
    steps
}

fn marked_path(line: &str, mark: &str) -> Option<String> {
    let (found, path) = line.strip_prefix("<!-- ")?.strip_suffix(" -->")?.split_once(": ")?;
    (found == mark).then(|| path.to_owned())
}

fn text_of(block: &[(usize, &str)]) -> String {
    let mut text = String::new();
    for (_, line) in block {
        text.push_str(line);
        text.push('\n');
    }
    text
}

fn exchanges(block: &[(usize, &str)]) -> Vec<Exchange> {
    let mut exchanges: Vec<Exchange> = Vec::new();
    for &(line, text) in block {
        if let Some(command) = text.strip_prefix("$ ") {
            exchanges.push(Exchange { line, command: command.to_owned(), shown: Vec::new() });
        } else if let Some(last) = exchanges.last_mut() {
            last.shown.push(text.to_owned());
        }
    }
    exchanges
}

/// Whether `output` is what the guide has `shown`, in which `...` stands for any lines.
pub fn fits(shown: &[String], output: &[String]) -> bool {
    let Some((first, rest)) = shown.split_first() else { return output.is_empty() };
    if first == "..." {
        return (0..=output.len()).any(|skipped| fits(rest, &output[skipped..]));
    }
    output.first() == Some(first) && fits(rest, &output[1..])
}

#[cfg(test)]
mod tests {
    fn fits(shown: &str, output: &str) -> bool {
        let lines = |text: &str| Vec::from_iter(text.split_whitespace().map(str::to_owned));
        super::fits(&lines(shown), &lines(output))
    }

    #[test]
    fn only_dots_stand_for_other_lines() {
        assert!(fits("a ... d", "a b c d") && fits("a ... b", "a b") && fits("", ""));
        assert!(!fits("a", "a b") && !fits("", "a") && !fits("... c", "a b") && !fits("a b", "a"));
    }
}
