"""A gravity model, for those who know where people live and work but have no trip matrix."""
