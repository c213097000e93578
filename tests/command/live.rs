//! The scenarios of tests/live, in which the real liblsl, pyxdf and MNE are on the other side.

use crate::python::scenarios;

scenarios!(incoming needs(pylsl):
    every_sample_format_arrives_exactly_with_its_labels_and_units,
    string_integer_and_float_markers_land_exactly_on_their_samples,
    markers_stay_on_their_samples_despite_drift_and_jitter,
    stamps_bunched_a_dozen_at_a_time_make_no_gap,
    an_outlet_that_dies_and_returns_leaves_a_gap,
    markers_in_unix_time_get_a_message_that_names_both_clocks,
    two_streams_of_one_name_or_none_get_a_list_of_those_seen,
    a_trigger_pulse_across_chunks_is_one_event,
    align_joins_two_devices_that_differ_in_rate_start_and_drift,
    falling_behind_is_blamed_on_the_slow_node_and_loses_nothing,
    a_stream_like_that_of_openvibes_acquisition_server_is_eeg,
);

scenarios!(outgoing needs(pylsl):
    each_kind_goes_out_with_its_metadata_and_the_amplifiers_own_stamps,
    play_serves_the_simulator_with_its_markers_on_their_samples,
);

scenarios!(recordings needs(pylsl, readers):
    pyxdf_and_mne_read_a_live_recording,
    a_killed_run_loses_less_than_its_last_second,
    a_node_that_fails_leaves_every_recording_closed_and_whole,
    a_replay_repeats_a_live_experiment_bit_for_bit,
    motor_regions_decides_live_from_play_as_in_the_replay_of_its_recording,
);

scenarios!(recordings needs(pylsl, readers, public_data):
    the_xdf_examples_read_as_in_pyxdf,
);
