//! Start and end G-code, with settings filled in.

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
        self.try_expand(settings).expect("resolving the settings checked their templates")
    }

    pub(crate) fn try_expand(&self, settings: &Settings) -> Result<Option<String>, SettingsError> {
        let Self::Custom(template) = self else { return Ok(None) };
        let values = settings.to_table();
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
            let key = Key::find(name)?;
            if matches!((key.group, key.name), ("gcode", "start" | "end")) {
                return Err(SettingsError("a template cannot hold another template".into()));
            }
            text += &to_flag(&values[key.group][key.name]);
            rest = after;
        }
        Ok(Some(text + rest))
    }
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
