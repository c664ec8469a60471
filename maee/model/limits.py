"""Sizes beyond which input is refused before anything is allocated."""

MAX_FILE_BYTES = 2**30
MAX_USERS = 1_000
MAX_RAYS_PER_USER = 100_000
MAX_RAYS = 1_000_000
MAX_ANTENNAS = 1_024
MAX_REGION = 1_000.0  # wavelengths
MAX_SAMPLES = 2**24
# Entries of the largest working array: rays times antennas or streams, or users times streams^2.
MAX_WORKING_ENTRIES = 2**27
# Beyond this, in dB, noise vanishes beside the signal in double precision.
MAX_SNR_DB = 130.0
