"""What is kept: study files, study folders, their keys and migrations. Each has a version, and none a pickle."""

from ccuc_core.saved.study_file import SavedReplay, Solved, Study, read_study, study_bytes

__all__ = ["SavedReplay", "Solved", "Study", "read_study", "study_bytes"]
