"""Mario Rometsch, "Quasi-Monte Carlo Methods in Finance with Application to Optimal Asset Allocation".

The two experiments that survive in our copy as figure captions. His chapter on sequences is in `_sequences`.
"""
