"""Methods for problem (9). They work in nats, wavelengths and watts."""
