"""The pages of a patient's report."""
