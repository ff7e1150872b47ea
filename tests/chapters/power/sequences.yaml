rometsch.vdc_table: {right: 1, wrong: 0.89, as: one of the nine entries is mistyped}
mcleish6.halton_table: {right: 1, wrong: 0.96, as: one of the 27 entries is mistyped}
mcleish6.faure_table: {right: 1, wrong: 0.95, as: one of the 20 entries is mistyped}
mcleish6.sobol_table: {right: 1, wrong: 0.5, as: the natural order in place of Gray code order}
mcleish6.halton_uniform: {right: 0.34, wrong: 1, as: random points}
rometsch.fig1_1: {right: 1, wrong: 0.5, as: random points in place of Halton's}
mcleish6.vdc_estimate: {right: 0.4614, wrong: 0.4615, as: the true price in place of the estimate}
mcleish6.vdc_gain: {right: 450, wrong: 21, as: a ratio of errors in place of a ratio of variances}
mcleish6.halton_high: {right: 7, wrong: 1, as: late coordinates that are as even as the first}
mcleish6.fig6_6: {right: 1.4, wrong: 0.27, as: Sobol's points in place of Faure's}
rometsch.fig1_2: {right: 22, wrong: 1, as: late coordinates that are as even as the first}
