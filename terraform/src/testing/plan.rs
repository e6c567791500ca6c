//! A plan, as a test looks at it.

use serde_json::Value;

/// What a plan does to one resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// It stays as it is, or is only imported.
    NoChange,
    /// It is created.
    Create,
    /// It is changed in place.
    Update,
    /// It is destroyed and created, in either order.
    Replace,
    /// It is destroyed.
    Destroy,
    /// Anything else, such as the read of a data source.
    Other,
}

/// A plan that Terraform has made.
#[derive(Clone, Debug)]
pub struct Plan {
    json: Value,
    text: String,
}

impl Plan {
    pub(super) fn new(json: Value, text: String) -> Self {
        Self { json, text }
    }

    /// The change of the resource at `address`, as `terraform show -json` gives it: with `before`,
    /// `after`, `after_unknown` and `replace_paths`.
    ///
    /// # Panics
    ///
    /// If the plan does not know that resource.
    #[track_caller]
    pub fn change(&self, address: &str) -> &Value {
        for resource in self.json["resource_changes"].as_array().into_iter().flatten() {
            if resource["address"] == address {
                return &resource["change"];
            }
        }
        panic!("there is no {address} in this plan:\n{}", self.text);
    }

    /// What happens to the resource at `address`.
    ///
    /// # Panics
    ///
    /// If the plan does not know that resource.
    #[track_caller]
    pub fn action(&self, address: &str) -> Action {
        let actions = self.change(address)["actions"].as_array().into_iter().flatten();
        let actions: Vec<&str> = actions.filter_map(Value::as_str).collect();
        match actions[..] {
            ["no-op"] => Action::NoChange,
            ["create"] => Action::Create,
            ["update"] => Action::Update,
            ["delete", "create"] | ["create", "delete"] => Action::Replace,
            ["delete"] => Action::Destroy,
            _ => Action::Other,
        }
    }

    /// The whole plan, as `terraform show -json` gives it.
    pub fn json(&self) -> &Value {
        &self.json
    }

    /// What `terraform plan` has printed, with its warnings.
    pub fn text(&self) -> &str {
        &self.text
    }
}
