"""Check results without trusting the code that made them: one certificate, or a whole results folder."""
