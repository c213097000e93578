//! The scenarios of tests/package, which use the Python package.

use crate::python::scenarios;

scenarios!(streaming needs(package):
    files_arrays_and_raws_give_the_bits_of_the_command,
    pushed_chunks_of_any_size_give_the_bits_of_a_run,
    a_pushed_run_keeps_its_gaps_and_closes_its_recording,
    other_threads_go_on_and_ctrl_c_stops_the_work,
    plugins_work_and_a_crash_of_an_isolated_one_is_an_exception,
    bad_arguments_are_refused_with_their_cause,
);

scenarios!(classifying needs(package):
    cross_val_score_equals_mdm_written_in_scipy,
    a_pickled_classifier_needs_no_file,
    each_epoch_is_decided_alone_in_every_kind_of_graph,
    predict_is_the_most_probable_label_on_windows_too,
    the_estimator_checks_of_scikit_learn_pass,
    labels_and_epochs_come_in_any_form,
);

scenarios!(spreading needs(package):
    results_equal_the_commands_and_their_types,
    p_values_equal_scipys,
    dask_and_other_executors_give_the_result_of_one_run,
);

scenarios!(front_ends needs(package): the_files_of_fif_recordings_and_of_raws_are_protected);
scenarios!(front_ends needs(package, npm): all_three_do_and_refuse_the_same_jobs);
