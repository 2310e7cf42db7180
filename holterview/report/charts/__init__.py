"""The plots of a patient's results, each drawn once for the window, the PDF, SVG and PNG."""
