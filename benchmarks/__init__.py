"""The parts of `gr-mcdmac bench`. docs/performance.md has their methods and results."""
