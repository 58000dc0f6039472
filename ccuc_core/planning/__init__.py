"""One run: its settings, request, sample, margin, certificate and result, and why there is none."""
