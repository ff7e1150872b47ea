"""Anastasiia Miller, "Simulation Model of American Option": her tables, her software's habits, and our evidence."""
