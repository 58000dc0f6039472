"""A study saved as one file: a zip of JSON and case tables, with a version and no pickle."""

from ccuc_core.studies.saved.study_file import Solved, Study, read_study, study_bytes

__all__ = ["Solved", "Study", "read_study", "study_bytes"]
