"""The largest streams that can be made. Below these, a lack of memory is a MemoryError."""

# A channel takes 5 to 10 kB once it has a few hundred values, so these are a hundred gigabytes.
MOST_CHANNELS = 2**24

# With quantiles a channel grows to 3 MB, so only a short run can have as many as these.
MOST_CHANNELS_WITH_QUANTILES = 2**20

# A stream holds several batches of values, and one such batch is 34 GB.
LARGEST_BATCH = 2**32


def check_channels(channels: int, quantiles: bool) -> None:
    most = MOST_CHANNELS_WITH_QUANTILES if quantiles else MOST_CHANNELS
    if channels > most:
        kind = "with quantiles " if quantiles else ""
        raise ValueError(
            f"a stream {kind}can have at most {most:,} channels, got {channels:,}. If time runs "
            "along the columns, transpose the table; otherwise share the channels among several "
            "streams"
        )


def check_batch_size(batch_size: int) -> None:
    if batch_size > LARGEST_BATCH:
        raise ValueError(
            f"a stream keeps several batches in memory, so its batch_size can be at most "
            f"{LARGEST_BATCH:,}, got {batch_size:,}. Stream() chooses long batches without "
            "keeping them"
        )
