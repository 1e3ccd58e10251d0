"""What the notebooks share: profiles, saved results, the plot style and the checks of exercises."""
