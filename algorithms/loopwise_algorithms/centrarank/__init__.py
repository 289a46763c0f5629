"""CentraRank and EdgeRank: Zhang and Ma's random walk that restarts at central nodes."""
