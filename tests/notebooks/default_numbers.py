"""The numbers in each notebook's `default-data` cells, in their order, from a run's own tables."""


def numbers_01(table, headline):
    return [
        (
            table("favourite", [0, 1]).at[("Sample A, no constraints", "PARCH(2,2) t"), "MSE1"],
            ".0f",
        ),
        (
            table("favourite", [0, 1]).at[("Sample A, no constraints", "TARCH(2,2) t"), "MSE1"],
            ".0f",
        ),
        (
            table("favourite", [0, 1]).at[("Sample A, with constraints", "PARCH(2,2) t"), "MSE1"],
            ".0f",
        ),
        (
            table("favourite", [0, 1]).at[("Sample A, with constraints", "TARCH(2,2) t"), "MSE1"],
            ".0f",
        ),
        (table("lessons", [0, 1]).at[("Sample A", "t beats normal"), "MSE1"], ".0%"),
        (table("lessons", [0, 1]).at[("Sample A", "GED beats normal"), "MSE1"], ".0%"),
        (table("lessons", [0, 1]).at[("Sample A", "Leverage beats GARCH"), "MSE1"], ".0%"),
        (table("range_estimates")["volrep"].iloc[1:3].sum(), ".2f"),
        (
            (
                table("range_models")["MSE1 Ours"].max() / table("range_models")["MSE1 Ours"].min()
                - 1
            ),
            ".0%",
        ),
        (1 + table("level_and_timing", [0, 1]).at[("As fitted", "Median"), "gap"], ".0%"),
        (-table("level_and_timing", [0, 1]).at[("As fitted", "Constant"), "gap"], ".0%"),
        (table("level_and_timing", [0, 1]).at[("As fitted", "Constant"), "p"], ".3f"),
        (-table("level_and_timing", [0, 1]).at[("Trailing factor", "GARCH(1,1) t"), "gap"], ".1%"),
        (
            -table("level_and_timing", [0, 1]).at[("Trailing factor", "GARCH(1,1) t"), "lower"],
            ".0%",
        ),
        (-table("long_run")["gap"].iloc[0], ".1%"),
        (-table("long_run")["gap"].iloc[2], ".1%"),
        (table("long_run")["p"].iloc[3], ".3f"),
        (table("long_run")["p"].iloc[1], ".2f"),
        (-table("open_to_close").at["MSE1", "gap"], ".0%"),
        (table("open_to_close").at["MSE1", "p"], ".3f"),
        (table("open_to_close").at["QLIKE", "p"], ".2f"),
        (
            table("robustness_grid", [0, 1]).at[
                ("Range models beat the median return model", "The same, rescaled"), "p"
            ],
            ".2f",
        ),
        (table("confidence_set").at["Return models", "Rescaled"], ".0f"),
        (headline["refit_change_in_mse1"], "+.1%"),
        (table("range_share")["2020"].iloc[0], ".2f"),
        (table("range_share")["2022"].iloc[0], ".2f"),
        (table("range_share")["2020"].iloc[1], ".2f"),
        (table("range_share")["2022"].iloc[1], ".2f"),
    ]


def numbers_02(table, headline):
    return [
        (table("unit_root")["p"].iloc[0], ".2f"),
        (table("summary").at["Excess kurtosis", "Ours"], ".1f"),
        (headline["returns"], ",.0f"),
        (table("summary").at["Returns", "Printed"], ",.0f"),
        (table("tests").at["Mean return", "p-value Ours"], ".3f"),
        (
            table("orders").at[1, "p = 1 Ours"]
            - table("orders").filter(like="Ours").min(axis=None),
            ".1f",
        ),
        (headline["loglik_skew-t"] - headline["loglik_t"], ".1f"),
        (table("estimates").at["skewed t", "ξ Est."], ".2f"),
        (table("comparison").at["GED", "Level"], ".1f"),
        (headline["outliers_corrected"], ".0f"),
        (table("remedies").at["t", "ω"], ".2f"),
        (table("remedies").at["t, corrected", "ω"], ".2f"),
        (table("shifts").at["t", "5"], ".1f"),
        (table("shifts").at["Normal", "5"], ".1f"),
        (table("shifts").at["Bounded influence", "5"], ".1f"),
        (table("shifts").at["Normal, corrected", "5"], ".1f"),
        (table("shifts").at["t", "1"], ".1f"),
        (table("shifts").at["t", "2"], ".1f"),
        (table("skew").at["Window", "LR"], ".1f"),
        (table("skew").at["AR(1) mean", "LR"], ".1f"),
        (table("skew")["Lowest AIC"].eq("skewed t").sum(), "d"),
        (table("skew")["Lowest BIC"].eq("skewed t").sum(), "d"),
        (table("rolling", [0, 1]).at[("Squared return", "t"), "gap"], ".3f"),
        (table("rolling", [0, 1]).at[("Squared return", "Normal"), "gap"], ".3f"),
        (table("rolling", [0, 1]).at[("Squared return", "Normal"), "DM p"], ".2f"),
        (table("rolling", [0, 1]).at[("Squared return", "Constant"), "gap"], ".2f"),
    ]


def numbers_03(table, headline):
    return [
        (headline["tick_autocorrelation"], ".2f"),
        (headline["zhou_over_truth"], ".2f"),
        (table("arch_estimates").at["Sum of slopes", "USD/DEM"], ".2f"),
        (table("arch_estimates").at["Sum of slopes", "EUR/USD"], ".2f"),
        (headline["ar3_ratio_1_step_USD/DEM"], ".2f"),
        (headline["ar3_ratio_1_step_EUR/USD"], ".2f"),
        (table("one_step").at["ARMA(3,0)", "VOLDAY Printed"], ".2f"),
        (table("one_step").at["log-ARMA(3,0)", "VOLDAY USD/DEM"], ".2f"),
        (table("one_step").at["log-ARMA(3,0)", "VOLDAY EUR/USD"], ".2f"),
        (headline["constant_ratio_USD/DEM"], ".2f"),
        (headline["constant_ratio_EUR/USD"], ".2f"),
        (headline["ar3_ratio_5_step_USD/DEM"], ".2f"),
        (headline["ar3_ratio_5_step_EUR/USD"], ".2f"),
        (table("years").loc["AR(3)"].min(), ".2f"),
        (table("years").loc["AR(3)"].max(), ".2f"),
        (1 - headline["log_har_over_ewma"], ".1%"),
        (table("daily_grids")["p"].iloc[0], ".3f"),
        (-table("daily_grids", [0, 1]).at[("QLIKE, Zhou's variance", "All days"), "gap"], ".3f"),
        (table("daily_grids", [0, 1]).at[("QLIKE, Zhou's variance", "All days"), "p"], ".3f"),
        (table("zhou_against_plain")["Plain sum of squares"].iloc[-1], ".0%"),
        (table("zhou_against_plain")["Zhou"].iloc[-1], ".0%"),
        (table("encompassing")["weight"].iloc[0], ".2f"),
        (table("encompassing")["weight"].iloc[2], ".2f"),
    ]


def numbers_04a(table, headline):
    return [
        (table("spells").at["Large after large", "As they happened"], ".0%"),
        (table("spells").at["Autocorrelation of squares", "As they happened"], ".2f"),
        (table("orders")["AIC"].iloc[1] - table("orders")["AIC"].iloc[2], ".0f"),
        (headline["persistence t"], ".3f"),
        (headline["coverage Hessian"], ".0%"),
        (headline["coverage Sandwich"], ".0%"),
        (max(table("diagnostics")["Sign bias"].iloc[4:].max(), 0.001), ".3f"),
        (table("sixths").iloc[0, 0], ".2f"),
        (table("sixths").iloc[0, 5], ".2f"),
        (table("sixths").iloc[0].max(), ".2f"),
    ]


def numbers_04b(table, headline):
    return [
        (headline["risk premium"], ".3f"),
        (table("state_errors").iloc[2, 0], ".0%"),
        (table("state_errors").iloc[0, 0], ".0%"),
        (table("real_ranges").at["Yang-Zhang", "NASDAQ Fresh opens"], ".2f"),
        (table("real_ranges").at["Parkinson", "NASDAQ Fresh opens"], ".2f"),
        (table("real_ranges").at["Yang-Zhang", "S&P 500 Fresh opens"], ".2f"),
        (table("real_ranges").at["Parkinson", "S&P 500 Fresh opens"], ".2f"),
        (table("race").at["GARCH", "QLIKE above best"], ".3f"),
    ]


def numbers_05(table, headline):
    return [
        (table("outlook").at[1, "Volatility, % a year"], ".0f"),
        (table("outlook").at[20, "Volatility, % a year"], ".0f"),
        (headline["exceptions"], ".0f"),
        (table("var_backtest")["p"].iloc[0], ".2f"),
        (table("var_backtest")["p"].iloc[1], ".3f"),
        (table("race").at["GARCH, t", "QLIKE above the best"], ".2f"),
        (table("race").at["GARCH, t", "MCS p"], ".3f"),
    ]


def numbers_06(table, headline):
    return [
        (headline["range_ahead"], ".0f"),
        (headline["range_markets"], ".0f"),
        (-headline["range_gap"], ".3f"),
        (-table("range_gaps").at["Against GARCH-t as fitted", "gap"], ".3f"),
        (headline["law_gap"], "+.3f"),
        (table("law_gaps")["gap"].iloc[-2], "+.3f"),
        (table("law_gaps")["gap"].iloc[-1], "+.3f"),
        (table("law_gaps")["lower"].iloc[-1], "+.3f"),
        (table("law_gaps")["upper"].iloc[-1], "+.3f"),
        (table("coverage", [0, 1]).at[("long", "Normal"), "rate, %"], ".1f"),
        (table("coverage", [0, 1]).at[("long", "Skew-t"), "rate, %"], ".1f"),
        (-headline["realized_gap"], ".3f"),
        (headline["realized_ahead"], ".0f"),
        (headline["realized_markets"], ".0f"),
        (-table("realized_gaps")["gap"].iloc[1], ".3f"),
        (table("leverage_by_market").at["Indices", "gap"], "+.3f"),
        (table("leverage_by_market").at["Stocks", "gap"], "+.3f"),
        (table("leverage_by_market").at["Currencies", "gap"], "+.3f"),
        (headline["joined_gap"], ".3f"),
        (headline["joined_ahead"], ".0f"),
        (headline["recommended_ahead"], ".0f"),
        (-headline["recommended_gap"], ".3f"),
        (-table("recommended_gaps")["gap"].iloc[2], ".3f"),
        (-table("recommended_by_market").at["Stocks", "gap"], ".3f"),
        (-table("advice", [0, 1]).at[("Stocks", "Highs and lows"), "gap"], ".3f"),
    ]
