"""The Review page: the ECG with its marks, and the tools that go through many beats quickly."""
