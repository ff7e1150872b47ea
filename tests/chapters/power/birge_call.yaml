# A share of trials is right if it makes Birge's report plausible. Each wrong value is from a run with that fault,
# except fig67_volatility's, which is exact. Where random points replace one fixed sequence, it is the median of several runs,
# and a lucky run can pass. Random points for Sobol's are no test of fig2_sobol or fig12_sobol, since they land on the threshold.
birge.fig1_sobol_best: {right: 0.39, wrong: 0, as: random points for Sobol's}
birge.fig1_faure_28000: {right: 28000, wrong: 5500, as: Faure's first points skipped}
birge.fig1_alpha: {right: 0.4, wrong: 2.0, as: random points for alpha}
birge.fig1_halton: {right: 0.62, wrong: 1.3, as: random points for Halton's}
birge.fig2_crossover: {right: 0.72, wrong: 0, as: Faure's first points skipped}
birge.fig2_sobol: {right: 0.74, wrong: 0, as: Halton's curve labelled Sobol}
birge.fig2_halton: {right: [0.52, 1], wrong: [1.1, 0.1], as: random points for Halton's; the 10-day run}
birge.fig3_halton: {right: 14, wrong: 0.0046, as: random points for Halton's}
birge.fig3_faure: {right: 19, wrong: 0.0016, as: Faure's first points skipped}
birge.fig3_alpha_best: {right: 0.13, wrong: 0, as: Halton's curve labelled alpha}
birge.qmc_fast: {right: 0.22, wrong: 0, as: Joe and Kuo's Sobol table}
birge.pseudo_oscillates: {right: 1, wrong: 0.0025, as: random points for alpha and Sobol's}
birge.fig5_alpha_sign: {right: 1, wrong: 0.51, as: the 10-day run}
birge.fig5_sobol_sign: {right: 0.45, wrong: 0, as: Joe and Kuo's Sobol table}
birge.fig5_pseudo_sign: {right: 0.41, wrong: 0, as: normals 3% too narrow}
birge.fig67_volatility: {right: 0.81, wrong: 1, as: the same volatility in every case}
birge.fig67_halton_faure: {right: 3.9, wrong: 0.27, as: Faure's first points skipped}
birge.fig89_similar: {right: 0.97, wrong: 0.01, as: each strike has paths of its own}
birge.fig10_alpha: {right: 0.14, wrong: 0.005, as: random points for alpha}
birge.fig10_sobol: {right: 0.23, wrong: 0, as: Joe and Kuo's Sobol table}
birge.fig10_halton: {right: 0.63, wrong: 0, as: a 30-day run that never meets the rule}
birge.fig10_faure: {right: 0.93, wrong: 0.015, as: Faure's first points skipped}
birge.fig11_alpha: {right: 0.75, wrong: 0.007, as: random points for alpha}
birge.fig11_sobol: {right: 0.63, wrong: 0.033, as: random points for Sobol's}
birge.fig11_tenfold: {right: 0.69, wrong: 0, as: random points for alpha}
birge.fig11_halton_faure: {right: 0.08, wrong: 0.002, as: random points for Halton's and Faure's}
birge.fig12_alpha: {right: 0.77, wrong: 0.002, as: random points for alpha}
birge.fig12_sobol: {right: 0.17, wrong: 0, as: Joe and Kuo's Sobol table}
birge.fig12_fifty: {right: 0.57, wrong: 0, as: random points for Sobol's}
birge.fig1213_halton_faure: {right: 0, wrong: 4, as: Faure's first points skipped}
birge.fig13_alpha: {right: 0.26, wrong: 0, as: Halton's curve labelled alpha}
birge.fig13_sobol: {right: 0.33, wrong: 0, as: Joe and Kuo's Sobol table}
birge.ci_violated: {right: 0.14, wrong: 0, as: intervals twice as wide as they should be}
