//! The names that OpenViBE gives to event codes. Files and amplifiers carry the codes, and people know the names.

const OWN: &str = "OVTK_StimulationId_";
const GDF: &str = "OVTK_GDF_";

/// Families of 256 names that end in two hexadecimal digits, each with its first code.
const NUMBERED: [(&str, u64); 2] = [("Label_", 0x8100), ("Number_", 0)];

/// Runs of names: their prefix, the first one's code, and the names of consecutive codes. `-` is a code with no name.
const RUNS: &[(&str, u64, &str)] = &[
    (
        OWN,
        0x8001,
        "ExperimentStart ExperimentStop SegmentStart SegmentStop TrialStart TrialStop BaselineStart \
        BaselineStop RestStart RestStop VisualStimulationStart VisualStimulationStop - - - \
        VisualSteadyStateStimulationStart VisualSteadyStateStimulationStop Button1_Pressed Button1_Released \
        Button2_Pressed Button2_Released Button3_Pressed Button3_Released Button4_Pressed Button4_Released",
    ),
    (OWN, 0x8201, "Train Beep DoubleBeep EndOfFile Target NonTarget TrainCompleted Reset"),
    (
        GDF,
        0x101,
        "Artifact_EOG_Large Artifact_ECG Artifact_EMG Artifact_Movement Artifact_Failing_Electrode \
        Artifact_Sweat Artifact_50_60_Hz_Interference Artifact_Breathing Artifact_Pulse Artifact_EOG_Small - - - - \
        Calibration - EEG_Sleep_Splindles EEG_K_Complexes EEG_Saw_Tooth_Waves EEG_Idling_EEG_Eyes_Open \
        EEG_Idling_EEG_Eyes_Closed EEG_Spike EEG_Seizure",
    ),
    (GDF, 0x121, "VEP AEP SEP"),
    (GDF, 0x12f, "TMS - SSVEP SSAEP SSSEP"),
    (
        GDF,
        0x300,
        "Start_Of_Trial Left Right Foot Tongue class5 Down class7 class8 class9 class10 class11 Up \
        Feedback_Continuous Feedback_Discrete Cue_Unknown_Undefined - Beep Cross_On_Screen Flashing_Light",
    ),
    (GDF, 0x320, "End_Of_Trial"),
    (GDF, 0x381, "Correct Incorrect"),
    (GDF, 0x3f2, "End_Of_Session"),
    (GDF, 0x3ff, "Rejection - OAHE RERA CAHE CSB Sleep_Hypoventilation"),
    (GDF, 0x40e, "Maximum_Inspiration Start_Of_Inspiration Wake Stage_1 Stage_2 Stage_3 Stage_4 REM"),
    (GDF, 0x420, "Lights_On"),
    (
        GDF,
        0x431,
        "Eyes_Left Eyes_Right Eyes_Up Eyes_Down Horizontal_Eye_Movement Vertical_Eye_Movement \
        Rotation_Clockwise Rotation_Counterclockwise Eye_Blink",
    ),
    (
        GDF,
        0x441,
        "Left_Hand_Movement Right_Hand_Movement Head_Movement Tongue_Movement Swallowing Biting \
        Foot_Movement Foot_Right_Movement Arm_Movement Arm_Right_Movement",
    ),
    (GDF, 0x501, "ECG_Fiducial_Point_QRS_Complex ECG_P_Wave ECG_QRS_Complex ECG_R_Point - ECG_T_Wave ECG_U_Wave"),
    (
        GDF,
        0x580,
        "Start 25_Watt 50_Watt 75_Watt 100_Watt 125_Watt 150_Watt 175_Watt 200_Watt 225_Watt 250_Watt \
        275_Watt 300_Watt 325_Watt 350_Watt",
    ),
    (GDF, 0x7ffe, "Start_Of_New_Segment Non_Equidistant_Sampling_Value"),
    (GDF, 0x8420, "Lights_Off"),
];

/// Each name in the runs, as its prefix and its rest, with its code.
fn all() -> impl Iterator<Item = (&'static str, &'static str, u64)> {
    let named = RUNS.iter().flat_map(|&(prefix, first, names)| {
        names.split(' ').zip(first..).map(move |(name, code)| (prefix, name, code))
    });
    named.filter(|(_, name, _)| *name != "-")
}

/// What follows a prefix, in any letter case.
fn after<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    text.split_at_checked(prefix.len()).filter(|(start, _)| start.eq_ignore_ascii_case(prefix)).map(|(_, rest)| rest)
}

/// Whether a label begins as the names do.
pub fn is_name(label: &str) -> bool {
    after(label, "OVTK_").is_some()
}

/// The code of a name such as `OVTK_GDF_Left`, in any letter case, or of a number in plain decimal.
pub fn code(label: &str) -> Option<u64> {
    if !is_name(label) {
        return label.parse().ok().filter(|_| label == "0" || !label.starts_with(['0', '+']));
    }
    let numbered = |&(family, first): &(&str, u64)| {
        let digits =
            after(after(label, OWN)?, family).filter(|digits| digits.len() == 2 && !digits.starts_with('+'))?;
        Some(first + u64::from_str_radix(digits, 16).ok()?)
    };
    let listed =
        || all().find(|(prefix, name, _)| after(label, prefix).is_some_and(|rest| rest.eq_ignore_ascii_case(name)));
    NUMBERED.iter().find_map(numbered).or_else(|| listed().map(|(.., code)| code))
}

/// The name of a code.
pub fn name(code: u64) -> Option<String> {
    let numbered = NUMBERED.iter().find(|(_, first)| (*first..first + 256).contains(&code));
    let numbered = numbered.map(|(family, first)| format!("{OWN}{family}{:02X}", code - first));
    numbered.or_else(|| all().find(|known| known.2 == code).map(|(prefix, name, _)| format!("{prefix}{name}")))
}

/// Whether two labels are the same text, or a name and its code.
pub fn same(a: &str, b: &str) -> bool {
    a == b || ((is_name(a) || is_name(b)) && code(a).is_some_and(|found| code(b) == Some(found)))
}

/// A name without its prefix, in lower case: `left`.
pub(super) fn short(label: &str) -> String {
    after(label, OWN).or(after(label, GDF)).unwrap_or(label).to_lowercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_name_of_each_run_has_its_published_code() {
        let own =
            [("Button4_Released", 32793), ("VisualStimulationStart", 32779), ("NonTarget", 33286), ("Label_1F", 33055)];
        let gdf = [
            ("EEG_Seizure", 279),
            ("SSSEP", 307),
            ("Left", 769),
            ("Flashing_Light", 787),
            ("Sleep_Hypoventilation", 1029),
            ("REM", 1045),
            ("Eye_Blink", 1081),
            ("Arm_Right_Movement", 1098),
            ("ECG_U_Wave", 1287),
            ("350_Watt", 1422),
        ];
        for (prefix, (rest, number)) in own.map(|known| (OWN, known)).into_iter().chain(gdf.map(|known| (GDF, known))) {
            assert_eq!(code(&format!("{prefix}{rest}")), Some(number));
            assert_eq!(name(number), Some(format!("{prefix}{rest}")));
        }
    }

    #[test]
    fn only_a_name_makes_two_spellings_the_same() {
        assert!(
            same("ovtk_gdf_left", "769") && same("770", "OVTK_GDF_Right") && same("OVTK_StimulationId_Number_0A", "10")
        );
        assert!(
            !same("007", "7")
                && !same("0769", "OVTK_GDF_Left")
                && !same("OVTK_Wrong", "OVTK_Other")
                && !same("Left", "left")
        );
    }
}
