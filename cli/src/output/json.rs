//! JSON for a terminal.

/// As [`line`], with the key `warning` if there is one.
pub fn with_warning(mut object: serde_json::Value, warning: Option<&str>) -> String {
    if let Some(warning) = warning {
        object["warning"] = warning.into();
    }
    line(&object)
}

/// JSON lets the control characters from U+007F on stand in a string, but terminals obey them.
pub fn line(value: &serde_json::Value) -> String {
    let json = value.to_string();
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if character.is_control() {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}
