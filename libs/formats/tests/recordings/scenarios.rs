//! Scenarios that are written here. tests/command/openvibe.rs runs the graphs of OpenViBE's own examples.

use brainloom_formats::openvibe::{Import, import};

use super::mutation::Files;
use super::*;

const READER: &str = "0x6468099f, 0x0370095a";
const SPATIAL: &str = "0xdd332c6c, 0x195b4fd4";
const EPOCHS: &str = "0x426163d1, 0x324237b0";
const DSP: &str = "0x00e26fa1, 0x1dbab1b2";
const FEATURES: &str = "0x00682417, 0x453635f9";
const TRAINER: &str = "0xf3dae8a8, 0x3b444154";
const PROCESSOR: &str = "0x5fe23d17, 0x95b0452c";

/// A box: its kind, its settings as `name=value`, and for each input the box and the output that feed it. Each has a signal
/// and stimulations as outputs. `@` before a setting makes it the file that overrides the others.
type Part<'a> = (&'a str, &'a [&'a str], &'a [(usize, usize)]);

fn scenario(parts: &[Part]) -> String {
    let port = |tag: &str, kind: &str| format!("<{tag}><TypeIdentifier>({kind})</TypeIdentifier></{tag}>");
    let (signal, mut boxes, mut links) = ("0x5ba36127, 0x195feae1", String::new(), String::new());
    for (at, (class, settings, feeds)) in parts.iter().enumerate() {
        let setting = |(name, value)| format!("<Setting><Name>{name}</Name><Value>{value}</Value></Setting>");
        let file = |name| {
            format!(
                "<Attribute><Identifier>(0x8d21ff41, 0xdf6afe7e)</Identifier><Value>${{Player_ScenarioDirectory}}/{name}</Value></Attribute>"
            )
        };
        boxes += &format!(
            "<Box><Identifier>(0x0, 0x{at:x})</Identifier><Name>Box {at}</Name><AlgorithmClassIdentifier>({class})</AlgorithmClassIdentifier>\
             <Inputs>{}</Inputs><Outputs>{}{}</Outputs><Settings>{}</Settings><Attributes>{}</Attributes></Box>\n",
            port("Input", signal).repeat(feeds.len()),
            port("Output", signal),
            port("Output", "0x6f752dd0, 0x082a321e"),
            settings.iter().filter_map(|setting| setting.split_once('=')).map(setting).collect::<String>(),
            settings.iter().filter_map(|setting| setting.strip_prefix('@')).map(file).collect::<String>(),
        );
        for (input, (from, output)) in feeds.iter().enumerate() {
            links += &format!(
                "<Link><Source><BoxIdentifier>(0x0, 0x{from:x})</BoxIdentifier><BoxOutputIndex>{output}</BoxOutputIndex></Source>\
                 <Target><BoxIdentifier>(0x0, 0x{at:x})</BoxIdentifier><BoxInputIndex>{input}</BoxInputIndex></Target></Link>\n"
            );
        }
    }
    let own = "<Settings><Setting><Name>Length</Name><Value>2</Value></Setting></Settings>";
    format!("<OpenViBE-Scenario>{own}<Boxes>{boxes}</Boxes><Links>{links}</Links></OpenViBE-Scenario>")
}

pub fn example() -> Files {
    let parts: &[Part] = &[
        (READER, &["Filename=absent.ov"], &[]),
        (SPATIAL, &["Weights=1;0;0;2", "Outputs=2", "Inputs=2", "@filter.cfg"], &[(0, 0)]),
        (EPOCHS, &["Length=$var{Length}", "Offset=1/2", "On=OVTK_GDF_Left"], &[(1, 0), (0, 1)]),
        (EPOCHS, &["Length=2", "Offset=0.5", "On=OVTK_GDF_Right"], &[(1, 0), (0, 1)]),
        (FEATURES, &[], &[(2, 0)]),
        (FEATURES, &[], &[(3, 0)]),
        (
            TRAINER,
            &["Algorithm to use=LDA", "Use shrinkage=true", "Shrinkage coefficient=-1"],
            &[(0, 1), (4, 0), (5, 0)],
        ),
        (DSP, &["Equation=x &lt; 1 ^ x &gt; 0"], &[(1, 0)]),
        (FEATURES, &[], &[(7, 0)]),
        (PROCESSOR, &["File=C:\\elsewhere\\lda.cfg"], &[(8, 0)]),
    ];
    let filter = "<OpenViBE-SettingsOverride><SettingValue>2.5e-001 -1 3</SettingValue><SettingValue>1</SettingValue>\
        <SettingValue>3</SettingValue></OpenViBE-SettingsOverride>";
    let classes =
        "<Class-Stimulation>OVTK_GDF_Up</Class-Stimulation><Class-Stimulation>OVTK_GDF_Down</Class-Stimulation>";
    let lines = ["1 2", "3 4"]
        .map(|weights| format!("<Class-config><Weights>{weights}</Weights><Bias>-0.5</Bias></Class-config>"))
        .concat();
    let lda = format!(
        "<OpenViBE-Classifier-Box><Strategy-Identifier>Native</Strategy-Identifier><Stimulations>{classes}</Stimulations>\
         <OpenViBE-Classifier><LDA><Class-config-list>{lines}</Class-config-list></LDA></OpenViBE-Classifier></OpenViBE-Classifier-Box>"
    );
    vec![("x.xml", scenario(parts).into()), ("filter.cfg", filter.into()), ("lda.cfg", lda.into())]
}

fn imported(files: &[(&str, impl AsRef<[u8]>)]) -> Result<Import, Error> {
    import(folder_of(files).path().join(files[0].0))
}

#[track_caller]
fn assert_has(import: &Import, parts: &[&str]) {
    assert!(parts.iter().all(|part| import.graph.contains(part)), "{}", import.graph);
}

#[test]
fn branches_become_classes_and_trained_files_become_settings() {
    let import = imported(&example()).unwrap();
    assert!(import.remarks.iter().all(|remark| remark.converted), "{:?}", import.remarks);
    assert_has(
        &import,
        &[
            "matrix: [[0.25, -1, 3]]",
            "&channels=3",
            "from: 0.5s",
            "to: 2.5s",
            "classes: {left: [OVTK_GDF_Left], right: [OVTK_GDF_Right]}",
        ],
    );
    assert_has(
        &import,
        &[
            "shrinkage: auto",
            "formula: \"x < 1 ~ x > 0\"",
            "classes: [up, down], weights: [[1, 2], [3, 4]], biases: [-0.5, -0.5]",
        ],
    );
    assert_eq!(import.graph.matches("type: epochs").count(), 1);
    let alone = imported(&example()[..1]).unwrap();
    assert_has(
        &alone,
        &[
            "matrix: [[1, 0], [0, 2]]",
            "Box 1: `filter.cfg` is not beside the scenario",
            "Box 9: `lda.cfg` is not beside",
        ],
    );
}

#[test]
fn averages_of_each_class_train_the_classifier_and_are_not_decided_on() {
    const AVERAGE: (&str, &[&str]) = ("0x21283d9f, 0xe76ff640", &["Type=Epoch block average", "Count=4"]);
    let parts: &[Part] = &[
        (READER, &[], &[]),
        (EPOCHS, &["Length=1", "Offset=0", "On=OVTK_GDF_Left"], &[(0, 0), (0, 1)]),
        (EPOCHS, &["Length=1", "Offset=0", "On=OVTK_GDF_Right"], &[(0, 0), (0, 1)]),
        (AVERAGE.0, AVERAGE.1, &[(1, 0)]),
        (AVERAGE.0, AVERAGE.1, &[(2, 0)]),
        (FEATURES, &[], &[(3, 0)]),
        (FEATURES, &[], &[(4, 0)]),
        (TRAINER, &["Algorithm to use=LDA"], &[(0, 1), (5, 0), (6, 0)]),
    ];
    let import = imported(&[("x.xml", scenario(parts))]).unwrap();
    assert_has(&import, &["flatten: {type: flatten, in: average", "flatten-2: {type: flatten, in: epochs"]);
    assert_has(&import, &["in: {features: flatten-2, train: flatten}", "decides on single epochs"]);
}

#[test]
fn a_matrix_file_gives_a_spatial_filter() {
    let xml = scenario(&[(READER, &[], &[]), (SPATIAL, &["a=", "b=", "c=", "File=m.txt"], &[(0, 0)])]);
    let matrix = "# [a \"comment\"]\n[\n[ \"\" \"b\" ]\n[ \"1\" \"2\" \"3\" ]\n]\n[ 1 2 3 ]\n[ 4 5 6 ]\n";
    assert_has(&imported(&[("x.xml", &*xml), ("m.txt", matrix)]).unwrap(), &["matrix: [[1, 2, 3], [4, 5, 6]]"]);
}

#[test]
fn no_box_is_dropped_in_silence() {
    let parts: &[Part] = &[
        (READER, &[], &[]),
        ("0x1, 0x2", &[], &[(0, 0), (2, 0)]),
        (DSP, &["Equation=$x\n  evil: {type: record}"], &[(1, 0)]),
        (EPOCHS, &["Length=2", "Offset=0", "On=1"], &[(0, 0), (0, 1)]),
        (EPOCHS, &["Length=3", "Offset=0", "On=2"], &[(0, 0), (0, 1)]),
        ("0x51db0d64, 0x2109714e", &["a=", "b=", "Filters=2"], &[(0, 1), (3, 0), (4, 0)]),
    ];
    let import = imported(&[("x.xml", scenario(parts))]).unwrap();
    let left: Vec<_> = import.remarks.iter().filter(|remark| !remark.converted).map(|remark| &*remark.name).collect();
    assert_eq!(left, ["Box 1", "Box 5"]);
    assert_has(&import, &["box-1: {type: pass, in: eeg}", "branches differ", r#""$$x\u000a  evil"#]);
    let whole = scenario(parts);
    assert!(imported(&[("x.xml", &whole[..whole.len() - 20])]).unwrap_err().cause.contains("cut short"));
    assert!(imported(&[("x.xml", "<html/>")]).unwrap_err().cause.contains("not an OpenViBE scenario"));
}
