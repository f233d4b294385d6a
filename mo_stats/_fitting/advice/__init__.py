"""What a fit's status means, which model it tends to, and which keywords would remedy it."""
