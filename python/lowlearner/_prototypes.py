"""The C interface as ctypes sees it. Generated from lowlearner.h by `make generated`; do not edit."""

import ctypes
from typing import Any

TEXT = ctypes.c_char_p
POINTER = ctypes.c_void_p

LOG_WARNING = 1
LOG_INFO = 2
MATCH_AUTO = 0
MATCH_ALWAYS = 1
MATCH_NEVER = 2
GROUP_RANKS = 0
GROUP_REPLICAS = 1
PLAN_RUN = 1
PLAN_SAMPLE = 2
PLAN_CHANGING = 4
PLAN_CHOOSE = 8
PLAN_STOP = 16
SUCCESS = 0
BAD_DATA = 1
BAD_USAGE = 2
IO_ERROR = 3
STOPPED = 4
INTERNAL_ERROR = 255


class Progress(ctypes.Structure):
    _fields_ = (
        ("stage", POINTER),
        ("stage_length", ctypes.c_size_t),
        ("done", ctypes.c_size_t),
        ("total", ctypes.c_size_t),
    )


class OptionInfo(ctypes.Structure):
    _fields_ = (
        ("keyword", TEXT),
        ("default_value", TEXT),
        ("help", TEXT),
        ("is_switch", ctypes.c_bool),
        ("is_learner_only", ctypes.c_bool),
    )


class Order(ctypes.Structure):
    _fields_ = (
        ("walkers", POINTER),
        ("stretches", POINTER),
        ("times", POINTER),
    )


class Runs(ctypes.Structure):
    _fields_ = (
        ("runs", ctypes.c_size_t),
        ("lengths", POINTER),
        ("values", POINTER),
        ("log_weights", POINTER),
        ("walkers", POINTER),
        ("biases", POINTER),
        ("centers", POINTER),
        ("springs", POINTER),
        ("matching", ctypes.c_int32),
    )


class Frame(ctypes.Structure):
    _fields_ = (
        ("arguments", POINTER),
        ("positions", POINTER),
        ("masses", POINTER),
        ("cell", POINTER),
        ("is_trial", ctypes.c_bool),
    )


# The type of each function's result, and then those of its arguments.
# fmt: off
PROTOTYPES: dict[str, tuple[Any, ...]] = {
    "last_error": (TEXT,),
    "version": (TEXT,),
    "log_set_callback": (ctypes.c_int32, POINTER, POINTER,),
    "monitor_new": (ctypes.c_int32, POINTER,),
    "monitor_attach": (ctypes.c_int32, POINTER,),
    "monitor_read": (ctypes.c_int32, POINTER, POINTER,),
    "monitor_stop": (ctypes.c_int32, POINTER,),
    "monitor_free": (None, POINTER,),
    "option_count": (ctypes.c_int32, POINTER,),
    "option_describe": (ctypes.c_int32, ctypes.c_size_t, POINTER,),
    "options_new": (ctypes.c_int32, POINTER,),
    "options_set": (ctypes.c_int32, POINTER, TEXT, TEXT,),
    "options_free": (None, POINTER,),
    "features_new": (ctypes.c_int32, POINTER,),
    "features_add": (ctypes.c_int32, POINTER, TEXT, ctypes.c_double,),
    "features_free": (None, POINTER,),
    "geometry_new": (ctypes.c_int32, POINTER, ctypes.c_size_t, POINTER, ctypes.c_size_t, POINTER,),
    "geometry_describe": (ctypes.c_int32, POINTER, POINTER, POINTER, POINTER, POINTER,),
    "geometry_compute": (ctypes.c_int32, POINTER, POINTER, POINTER, POINTER,),
    "geometry_pull_back": (ctypes.c_int32, POINTER, POINTER, POINTER,),
    "geometry_free": (None, POINTER,),
    "table_read": (ctypes.c_int32, TEXT, TEXT, ctypes.c_double, ctypes.c_size_t, POINTER,),
    "table_values": (ctypes.c_int32, POINTER, POINTER, POINTER, POINTER, POINTER,),
    "table_column": (ctypes.c_int32, POINTER, ctypes.c_size_t, POINTER, POINTER,),
    "table_walkers": (ctypes.c_int32, POINTER, POINTER,),
    "table_stretches": (ctypes.c_int32, POINTER, POINTER,),
    "column_is_bookkeeping": (ctypes.c_int32, TEXT, POINTER,),
    "column_is_normalized": (ctypes.c_int32, TEXT, POINTER,),
    "table_free": (None, POINTER,),
    "model_fit": (ctypes.c_int32, POINTER, POINTER, ctypes.c_size_t, POINTER, POINTER, POINTER, POINTER,),
    "model_fit_walkers": (ctypes.c_int32, POINTER, POINTER, ctypes.c_size_t, POINTER, POINTER, POINTER, POINTER, POINTER,),
    "model_fit_ordered": (ctypes.c_int32, POINTER, POINTER, ctypes.c_size_t, POINTER, POINTER, POINTER, POINTER, POINTER,),
    "model_load": (ctypes.c_int32, TEXT, POINTER,),
    "model_save": (ctypes.c_int32, POINTER, TEXT,),
    "model_shape": (ctypes.c_int32, POINTER, POINTER, POINTER,),
    "model_describe": (ctypes.c_int32, POINTER, POINTER,),
    "model_landmarks": (ctypes.c_int32, POINTER, POINTER, POINTER, POINTER, POINTER,),
    "model_free": (None, POINTER,),
    "evaluator_new": (ctypes.c_int32, POINTER, POINTER,),
    "evaluator_evaluate": (ctypes.c_int32, POINTER, ctypes.c_size_t, ctypes.c_size_t, POINTER, POINTER, POINTER,),
    "evaluator_free": (None, POINTER,),
    "ensemble_new": (ctypes.c_int32, POINTER, POINTER, POINTER,),
    "ensemble_new_biased": (ctypes.c_int32, POINTER, POINTER, ctypes.c_size_t, POINTER, ctypes.c_bool, POINTER,),
    "ensemble_log_weights": (ctypes.c_int32, POINTER, POINTER,),
    "ensemble_describe": (ctypes.c_int32, POINTER, POINTER,),
    "ensemble_difference": (ctypes.c_int32, POINTER, POINTER, POINTER, ctypes.c_size_t, POINTER, POINTER,),
    "ensemble_free": (None, POINTER,),
    "surface_new": (ctypes.c_int32, POINTER, POINTER, POINTER, POINTER, POINTER, POINTER, ctypes.c_size_t, POINTER,),
    "surface_axis": (ctypes.c_int32, POINTER, ctypes.c_size_t, POINTER, POINTER, POINTER,),
    "surface_values": (ctypes.c_int32, POINTER, POINTER, POINTER,),
    "surface_free": (None, POINTER,),
    "host_new": (ctypes.c_int32, TEXT, TEXT, POINTER,),
    "host_set_units": (ctypes.c_int32, POINTER, ctypes.c_double, ctypes.c_double, ctypes.c_double, ctypes.c_double,),
    "host_set_thermal_energy": (ctypes.c_int32, POINTER, ctypes.c_double,),
    "host_set_time_step": (ctypes.c_int32, POINTER, ctypes.c_double,),
    "host_set_threads": (ctypes.c_int32, POINTER, ctypes.c_size_t,),
    "host_set_restart": (ctypes.c_int32, POINTER, ctypes.c_bool,),
    "host_set_ignores_box": (ctypes.c_int32, POINTER, ctypes.c_bool,),
    "host_free": (None, POINTER,),
    "host_set_group": (ctypes.c_int32, POINTER, ctypes.c_int32, ctypes.c_size_t, ctypes.c_size_t, POINTER, POINTER, POINTER,),
    "learner_new": (ctypes.c_int32, POINTER, POINTER, POINTER, POINTER,),
    "learner_component_count": (ctypes.c_int32, POINTER, POINTER,),
    "learner_component_name": (ctypes.c_int32, POINTER, ctypes.c_size_t, POINTER,),
    "learner_plan": (ctypes.c_int32, POINTER, ctypes.c_int64, POINTER,),
    "learner_prepare": (ctypes.c_int32, POINTER, ctypes.c_int64,),
    "learner_evaluate": (ctypes.c_int32, POINTER, POINTER, POINTER, POINTER,),
    "learner_weigh": (ctypes.c_int32, POINTER, ctypes.c_double, ctypes.c_double, POINTER,),
    "learner_update": (ctypes.c_int32, POINTER, ctypes.c_int64, POINTER, ctypes.c_double,),
    "learner_note_exchange": (ctypes.c_int32, POINTER, ctypes.c_int64, POINTER,),
    "learner_checkpoint": (ctypes.c_int32, POINTER,),
    "learner_finish": (ctypes.c_int32, POINTER, ctypes.c_int64,),
    "learner_free": (None, POINTER,),
    "atoms_new": (ctypes.c_int32, POINTER, ctypes.c_size_t, POINTER, ctypes.c_size_t, POINTER,),
    "atoms_set_partners": (ctypes.c_int32, POINTER, POINTER, ctypes.c_size_t, POINTER, ctypes.c_size_t, POINTER, ctypes.c_size_t, POINTER, ctypes.c_size_t,),
    "atoms_set_name": (ctypes.c_int32, POINTER, ctypes.c_size_t, TEXT, TEXT, ctypes.c_int32,),
    "atoms_free": (None, POINTER,),
    "learner_new_with_atoms": (ctypes.c_int32, POINTER, POINTER, POINTER, POINTER, POINTER,),
    "learner_geometry": (ctypes.c_int32, POINTER, POINTER,),
    "learner_choose_features": (ctypes.c_int32, POINTER, POINTER, POINTER, POINTER,),
    "learner_step": (ctypes.c_int32, POINTER, ctypes.c_int64, POINTER, ctypes.c_double, POINTER, POINTER,),
    "learner_calculate": (ctypes.c_int32, POINTER, ctypes.c_int64, POINTER, POINTER,),
    "learner_pull_back": (ctypes.c_int32, POINTER, POINTER, POINTER,),
    "learner_conclude": (ctypes.c_int32, POINTER, ctypes.c_double,),
    "learner_ask_for_atoms": (ctypes.c_int32, POINTER, ctypes.c_int64, POINTER, POINTER,),
    "learner_force_factor": (ctypes.c_int32, POINTER, ctypes.c_int64, POINTER,),
    "command_new": (ctypes.c_int32, TEXT, POINTER,),
    "command_describe": (ctypes.c_int32, POINTER, POINTER,),
    "command_add": (ctypes.c_int32, POINTER, TEXT,),
    "command_set_table": (ctypes.c_int32, POINTER, TEXT, POINTER, ctypes.c_size_t, POINTER, POINTER,),
    "command_run": (ctypes.c_int32, POINTER, POINTER,),
    "command_free": (None, POINTER,),
}
# fmt: on
