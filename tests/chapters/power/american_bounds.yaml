# The right values are from the grid for two assets, and from a large run for five.
# The wrong ones are from the grid too, or the middle of an interval from q.bracket.
miller.beyond.andersen_broadie.2_90: {right: 8.0728, wrong: 8.047, as: eight exercise dates in place of nine}
miller.beyond.andersen_broadie.2_100: {right: 13.9018, wrong: 13.862, as: eight exercise dates in place of nine}
miller.beyond.andersen_broadie.2_110: {right: 21.3438, wrong: 21.388, as: ten exercise dates in place of nine}
miller.beyond.andersen_broadie.5_90: {right: 16.638, wrong: 16.72, as: quarterly exercise dates}
miller.beyond.andersen_broadie.5_100: {right: 26.153, wrong: 26.1, as: eight exercise dates in place of nine}
miller.beyond.andersen_broadie.5_110: {right: 36.78, wrong: 36.93, as: quarterly exercise dates}
miller.beyond.broadie_cao.5_90: {right: 16.638, wrong: 16.6, as: eight exercise dates in place of nine}
miller.beyond.broadie_cao.5_100: {right: 26.153, wrong: 26.27, as: quarterly exercise dates}
miller.beyond.broadie_cao.5_110: {right: 36.78, wrong: 36.93, as: quarterly exercise dates}
miller.beyond.becker_5: {right: 26.153, wrong: 26.1, as: eight exercise dates in place of nine}
# Distances from the table of puts. The right ones are those of rounding, or of the source's own noise.
miller.beyond.longstaff_schwartz.european: {right: 0.0005, wrong: 1.077, as: the Bermudan puts in place of the European ones}
miller.beyond.longstaff_schwartz.finite_differences: {right: 0.0005, wrong: 0.116, as: quarterly exercise dates}
miller.beyond.longstaff_schwartz.long_and_volatile: {right: 0.0005, wrong: 0.084, as: quarterly exercise dates}
miller.beyond.longstaff_schwartz.least_squares: {right: 2.5, wrong: 11, as: quarterly exercise dates}
