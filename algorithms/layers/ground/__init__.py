"""CRSs, frames and lengths: the only place that knows that the Earth is round."""
