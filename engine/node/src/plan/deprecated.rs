//! The flags that [`Planned`] had before its enums. They repeat the enums, and writing one changes its enum.

#![expect(deprecated)]

use super::{Activity, ChannelOrder, Dependence, Plan, Planned, Selection, SwapPolicy};

/// The flags as they were last derived from the enums, by which one that was written since is known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DerivedFlags([bool; 11]);

impl Planned {
    fn flags(&mut self) -> [&mut bool; 11] {
        let Self { independent, adapts, follows_labels, asynchronous, rejects_items, live, .. } = self;
        let (calibrates, analyses, keeps_order) = (&mut self.calibrates, &mut self.analyses, &mut self.keeps_order);
        let (lasts, records) = (&mut self.lasts, &mut self.records);
        [
            independent,
            adapts,
            follows_labels,
            asynchronous,
            rejects_items,
            live,
            calibrates,
            analyses,
            lasts,
            records,
            keeps_order,
        ]
    }

    fn derive_flags(&self) -> [bool; 11] {
        [
            self.dependence == Dependence::Independent,
            self.dependence.adapts(),
            self.dependence.uses_labels(),
            self.selection.is_asynchronous(),
            self.selection.rejects(),
            self.activity == Activity::Live,
            self.activity == Activity::Calibration,
            self.activity == Activity::Analysis,
            self.swap != SwapPolicy::Replaceable,
            self.swap == SwapPolicy::Recording,
            self.channel_order == ChannelOrder::Recording,
        ]
    }

    /// Brings the enums and the deprecated flags into agreement. The engine calls it once a node has planned.
    #[doc(hidden)]
    pub fn reconcile(&mut self) {
        let (mut flags, before) = (self.derive_flags(), self.derived_flags.0);
        for ((flag, written), before) in flags.iter_mut().zip(self.flags()).zip(before) {
            *flag = if *written == before { *flag } else { *written };
        }
        let [
            independent,
            adapts,
            follows_labels,
            asynchronous,
            rejects,
            live,
            calibrates,
            analyses,
            lasts,
            records,
            order,
        ] = flags;
        self.dependence = match () {
            () if follows_labels => self.dependence.max(Dependence::FollowsLabels),
            () if adapts => Dependence::Adapts,
            () if independent => Dependence::Independent,
            () => Dependence::History,
        };
        self.selection = Selection::new(rejects, asynchronous);
        self.activity = match () {
            () if live => Activity::Live,
            () if calibrates => Activity::Calibration,
            () if analyses => Activity::Analysis,
            () => Activity::Process,
        };
        self.swap = match () {
            () if records => SwapPolicy::Recording,
            () if lasts => SwapPolicy::Pinned,
            () => SwapPolicy::Replaceable,
        };
        self.channel_order = if order { ChannelOrder::Recording } else { ChannelOrder::Model };
        let derived = self.derive_flags();
        self.flags().into_iter().zip(derived).for_each(|(flag, derived)| *flag = derived);
        self.derived_flags = DerivedFlags(derived);
    }
}

impl Plan<'_> {
    /// See [`Plan::pinned`].
    #[deprecated(note = "use `pinned`")]
    pub fn lasts(&mut self) {
        self.pinned();
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn whichever_of_a_flag_and_its_enum_was_written_holds() {
        let mut planned: Planned = serde_json::from_value(json!({"independent": true, "swap": "pinned"})).unwrap();
        planned.reconcile();
        assert!(planned.dependence == Dependence::Independent && planned.lasts);
        (planned.independent, planned.swap) = (false, SwapPolicy::Replaceable);
        planned.reconcile();
        assert!(planned.dependence == Dependence::History && !planned.lasts);
        (planned.independent, planned.adapts) = (true, true);
        planned.reconcile();
        assert!(planned.dependence == Dependence::Adapts && !planned.independent);
    }
}
