//! What `feedback` asks of the subject's screen, which the studio draws.

use brainloom_node::description::{Display, Feedback};
use brainloom_node::prelude::*;

/// The endings of the pictures and sounds that browsers play, each with its media type.
const MEDIA: [(&str, &str); 9] = [
    ("png", "image/png"),
    ("jpg", "image/jpeg"),
    ("jpeg", "image/jpeg"),
    ("gif", "image/gif"),
    ("webp", "image/webp"),
    ("wav", "audio/wav"),
    ("mp3", "audio/mpeg"),
    ("ogg", "audio/ogg"),
    ("flac", "audio/flac"),
];

/// The settings of `feedback` that concern the subject's screen.
#[derive(Default, Deserialize, JsonSchema)]
pub struct Stimuli {
    /// What the subject's screen shows. By default it follows from the graph.
    pub display: Option<Display>,
    /// For the subject's screen: the words to show for each cue.
    pub texts: Option<Named<Label>>,
    /// For the subject's screen: a picture for each cue, as PNG, JPEG, GIF or WebP.
    pub images: Option<Named<FilePath>>,
    /// For the subject's screen: a sound for each cue, as WAV, MP3, Ogg or FLAC.
    pub sounds: Option<Named<FilePath>>,
    /// For the subject's screen: the cues that come with a short tone.
    pub beep: Option<List<Label>>,
    /// For `flicker`: the frequency of each class's light. By default, a class such as `13Hz` has the one that it names.
    pub frequencies: Option<Named<Hertz>>,
}

impl Stimuli {
    /// The media type of a picture or a sound, by the end of its name.
    pub fn media_type(file: &FilePath) -> Option<&'static str> {
        let ending = file.0.extension()?;
        MEDIA.iter().find(|(known, _)| ending.eq_ignore_ascii_case(known)).map(|(_, media_type)| *media_type)
    }

    /// Tells the engine what the screen is to show, and the files that it takes for that.
    pub(super) fn describe(self, range: Option<[f64; 2]>, plan: &mut Plan) {
        fn pairs<T, U>(named: Named<T>, inner: fn(T) -> U) -> Vec<(String, U)> {
            named.0.into_iter().map(|(name, value)| (name, inner(value))).collect()
        }
        let [images, sounds] =
            [self.images, self.sounds].map(|files| files.map(|files| pairs(files, |file| file.0)).unwrap_or_default());
        images.iter().chain(&sounds).for_each(|(_, path)| plan.reads(path));
        plan.describe().feedback = Some(Feedback {
            display: self.display,
            range,
            texts: self.texts.map(|texts| pairs(texts, |text| text.0)).unwrap_or_default(),
            images,
            sounds,
            beep: self.beep.into_iter().flat_map(|cues| cues.0).map(|cue| cue.0).collect(),
            frequencies: self.frequencies.map(|all| pairs(all, |hertz| hertz.0)),
        });
    }

    /// Finds what would otherwise show only once the subject is seated.
    pub(super) fn check(&self) -> Vec<Error> {
        let mut errors = Vec::new();
        for (setting, kind, files) in [("images", "image/", &self.images), ("sounds", "audio/", &self.sounds)] {
            for (_, file) in files.iter().flat_map(|files| &files.0) {
                let name = file.0.display();
                if !Self::media_type(file).is_some_and(|found| found.starts_with(kind)) {
                    let endings = MEDIA.iter().filter(|(_, found)| found.starts_with(kind)).map(|(ending, _)| *ending);
                    let help = format!("use a file that ends in {}", endings.collect::<Vec<_>>().join(", "));
                    errors.push(Error::at(setting, format!("a browser cannot play {name}")).help(help));
                } else if !file.0.is_file() {
                    errors.push(Error::at(setting, format!("there is no file {name}")));
                }
            }
        }
        let still = self.frequencies.iter().flat_map(|all| &all.0).filter(|(_, hertz)| hertz.0 <= 0.0);
        errors.extend(
            still.map(|(class, hertz)| Error::at("frequencies", format!("`{class}` cannot flicker at {hertz}"))),
        );
        errors
    }
}
