//! What names and units say about channels.

use std::collections::{HashMap, HashSet};

use crate::ChannelKind;

/// The microvolts in one `unit`, if it is a voltage.
pub(crate) fn microvolts_in(unit: &str) -> Option<f64> {
    // The last two are the micro sign in Shift JIS and in code page 437, read as Latin-1.
    const MICRO: &[&str] = &["u", "µ", "μ", "micro", "\u{83}ê", "æ"];
    let unit = unit.to_lowercase();
    match ["volts", "volt", "v"].iter().find_map(|volt| unit.strip_suffix(volt))? {
        "" => Some(1e6),
        "m" | "milli" => Some(1e3),
        "n" | "nano" => Some(1e-3),
        prefix => MICRO.contains(&prefix).then_some(1.0),
    }
}

/// Whether a channel of this name holds event codes.
pub(crate) fn is_trigger(name: &str) -> bool {
    ["status", "trigger", "triggers", "trig", "stim", "sti 014", "sti101"].contains(&name.to_lowercase().as_str())
}

/// What a channel measures, where the file gives only its name.
pub(crate) fn kind_of(name: &str) -> ChannelKind {
    const OTHER: &[&str] = &[
        "exg", "gsr", "erg", "resp", "temp", "plet", "sao2", "spo2", "acc", "gyro", "ppg", "eda", "battery", "misc",
        "dig ", "event", "marker", "photic", "light", "sound", "meg", "mcg",
    ];
    let name = name.to_lowercase();
    let has = |part| name.contains(part);
    match () {
        () if has("eog") => ChannelKind::Eog,
        () if has("ecg") || has("ekg") => ChannelKind::Ecg,
        () if has("emg") => ChannelKind::Emg,
        () if has("aux") || OTHER.iter().any(|prefix| name.starts_with(prefix)) => ChannelKind::Other,
        () => ChannelKind::Eeg,
    }
}

/// The kind that a word for a channel's type stands for, as in BIDS and EEGLAB. `None` if it tells nothing.
pub(crate) fn kind_called(word: &str) -> Option<ChannelKind> {
    const OTHER: &[&str] =
        &["misc", "audio", "eyegaze", "pupil", "gsr", "ppg", "resp", "temp", "sysclock", "trig", "stim", "other"];
    match word.trim().to_lowercase().as_str() {
        "eeg" => Some(ChannelKind::Eeg),
        "eog" | "heog" | "veog" => Some(ChannelKind::Eog),
        "ecg" | "ekg" => Some(ChannelKind::Ecg),
        "emg" => Some(ChannelKind::Emg),
        word => OTHER.contains(&word).then_some(ChannelKind::Other),
    }
}

/// Numbers the names that occur more than once, `C3-0` and `C3-1`, and gives those names.
pub(crate) fn make_unique(names: Vec<&mut String>) -> Vec<String> {
    let mut counts = HashMap::<String, (usize, usize)>::new();
    for name in &names {
        counts.entry(name.to_string()).or_default().0 += 1;
    }
    let mut taken: HashSet<String> = counts.keys().cloned().collect();
    let mut repeated = Vec::new();
    for name in names {
        let Some((2.., next)) = counts.get_mut(name) else { continue };
        if *next == 0 {
            repeated.push(name.clone());
        }
        *name = loop {
            let numbered = format!("{name}-{next}");
            *next += 1;
            if taken.insert(numbered.clone()) {
                break numbered;
            }
        };
    }
    repeated
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_numbered_name_never_meets_another() {
        let mut names = ["A", "A-0", "A", "B"].map(String::from);
        assert_eq!(make_unique(names.iter_mut().collect()), ["A"]);
        assert_eq!(names, ["A-1", "A-0", "A-2", "B"]);
    }

    #[test]
    fn names_tell_kinds() {
        use ChannelKind::*;
        let kinds = ["EEG C3-REF", "Fp1", "HEOG", "EOG-left", "EKG", "EMG chin", "Resp nasal"].map(kind_of);
        assert_eq!(kinds, [Eeg, Eeg, Eog, Eog, Ecg, Emg, Other]);
    }
}
