"""Published prices of pipes and pumps, and capital and credits as yearly sums."""
