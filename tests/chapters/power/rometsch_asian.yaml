rometsch.fig1_10: {right: -0.5, wrong: -0.65, as: Sobol points in place of random ones}
rometsch.fig1_11: {right: -0.5, wrong: -0.61, as: a modestly higher order like that of scrambled Sobol points}
rometsch.fig1_12: {right: 0.26, wrong: 1.0, as: a bridge that is in fact an incremental path}
rometsch.fig1_13: {right: -1.0, wrong: -0.8, as: a bridge in place of PCA}
rometsch.fig1_14: {right: -0.92, wrong: -0.65, as: incremental paths in place of PCA}
