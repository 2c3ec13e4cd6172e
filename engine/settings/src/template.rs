//! G-code of the user's own, with settings filled in.

use toml::Value;

use crate::{
    Settings, SettingsError,
    declare::{AUTO, Key, is_auto},
    value::{Setting, to_flag},
};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Template {
    #[default]
    BuiltIn,
    Custom(String),
}

impl Template {
    /// The user's text with each `{group.key}` replaced by its value, or `None` for the built-in code.
    pub fn expand(&self, settings: &Settings) -> Option<String> {
        self.try_expand(settings, None).expect("resolving the settings checked their templates")
    }

    /// The same, with `{tool}` replaced too. `{a|b}` is `a` for the first tool, `b` for the second, and so on.
    pub fn expand_for(&self, settings: &Settings, tool: usize) -> Option<String> {
        self.try_expand(settings, Some(tool)).expect("resolving the settings checked their templates")
    }

    pub(crate) fn try_expand(&self, settings: &Settings, tool: Option<usize>) -> Result<Option<String>, SettingsError> {
        let Self::Custom(template) = self else { return Ok(None) };
        let (mut text, mut rest) = (String::new(), template.as_str());
        while let Some((before, after)) = rest.split_once('{') {
            text += before;
            if let Some(after) = after.strip_prefix('{') {
                text.push('{');
                rest = after;
                continue;
            }
            let (name, after) =
                after.split_once('}').ok_or_else(|| SettingsError("a { is not closed; write {{ for a brace".into()))?;
            text += &match (tool, name.split('|').collect::<Vec<_>>()) {
                (Some(tool), _) if name.trim() == "tool" => tool.to_string(),
                (Some(_), each) if each.len() > 1 && each.len() < settings.head_count() => {
                    return Err(SettingsError(format!(
                        "{{{name}}} needs a choice for each of the {} heads",
                        settings.head_count()
                    )));
                }
                (Some(tool), each) if each.len() > 1 => each[tool].trim().to_owned(),
                _ => value_of(name, settings)?,
            };
            rest = after;
        }
        Ok(Some(text + rest))
    }
}

fn value_of(name: &str, settings: &Settings) -> Result<String, SettingsError> {
    let key = Key::find(name)?;
    if (key.accepts)() == Template::accepts(&()) {
        return Err(SettingsError("a template cannot hold another template".into()));
    }
    Ok(to_flag(&settings.to_table()[key.group][key.name]))
}

impl Setting for Template {
    type Limits = ();

    fn parse(value: &Value, (): &()) -> Option<Self> {
        if is_auto(value) {
            return Some(Self::BuiltIn);
        }
        let text = value.as_str()?.replace("\r\n", "\n");
        (!text.contains(|c: char| c.is_control() && c != '\n' && c != '\t')).then_some(Self::Custom(text))
    }

    fn to_value(&self) -> Value {
        match self {
            Self::BuiltIn => AUTO.into(),
            Self::Custom(text) => text.as_str().into(),
        }
    }

    fn accepts((): &()) -> String {
        "\"auto\", or G-code in which {group.key} stands for a setting's value".into()
    }
}
