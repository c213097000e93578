//! Matching and listing the names that people type.

/// The name among `known` that `typed` was most likely meant to be.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.to_lowercase().chars().take(64).collect();
    let scored = known.into_iter().map(|name| {
        let lower: String = name.to_lowercase().chars().take(64).collect();
        let contained = typed.len().min(lower.len()) >= 3 && (lower.contains(&typed) || typed.contains(&lower));
        let likeness = strsim::normalized_damerau_levenshtein(&typed, &lower);
        let first_word = lower.strip_prefix(&typed).is_some_and(|rest| rest.starts_with('-'));
        (
            likeness.max(if first_word {
                0.75
            } else if contained {
                0.6
            } else {
                0.0
            }),
            name,
        )
    });
    let best = scored.reduce(|best, next| if next.0 > best.0 { next } else { best });
    best.filter(|(likeness, _)| *likeness >= 0.5).map(|(_, name)| name)
}

/// A hint for an unknown name: the nearest known one, or else all of them, called `what`.
pub fn suggest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>, what: &str) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    match nearest(typed, known.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => format!("there are no {what}"),
        None => format!("the {what} are {}", list(&known, 40)),
    }
}

/// The names with commas between them, cut short after `most`.
pub fn list(names: &[impl AsRef<str>], most: usize) -> String {
    let shown = names.iter().take(most).map(|name| printable(name.as_ref())).collect::<Vec<_>>().join(", ");
    if names.len() > most { format!("{shown} and {} more", names.len() - most) } else { shown }
}

/// Text from a file, with control characters spelled out so that a terminal shows them and does not obey them.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// `1 trial`, `2 trials`.
pub fn count(number: usize, noun: &str) -> String {
    let ending = match number {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{number} {noun}{ending}")
}

/// A channel's name without what recorders add, in lower case and today's nomenclature: `EEG T3-REF` is `t7`.
pub fn electrode(name: &str) -> String {
    let lower = name.trim().trim_end_matches('.').to_lowercase();
    let bare = ["eeg ", "eeg-", "eeg_"].iter().find_map(|prefix| lower.strip_prefix(prefix)).unwrap_or(&lower);
    let bare = ["-ref", "-le", "-avg"].iter().find_map(|suffix| bare.strip_suffix(suffix)).unwrap_or(bare);
    match bare.trim() {
        "t3" => "t7",
        "t4" => "t8",
        "t5" => "p7",
        "t6" => "p8",
        other => other,
    }
    .into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn untidy_electrode_names_are_tidied() {
        assert_eq!(["Fc5.", "C3..", "EEG C3-REF", "FP1", "T3"].map(electrode), ["fc5", "c3", "c3", "fp1", "t7"]);
        assert_eq!(electrode("Fp1-F3"), "fp1-f3");
    }

    #[test]
    fn only_a_near_name_is_suggested() {
        assert_eq!(nearest("hihg", ["low", "high", "order"]), Some("high"));
        assert_eq!(nearest("bandpass", ["low-pass", "band-pass"]), Some("band-pass"));
        assert_eq!(nearest("zebra", ["low", "high"]), None);
    }
}
