#!/usr/bin/python3
"""Three rules to beat on the real streams of the field trial.

    baselines.py sketch|chunks|zscore [--seed N] [--verbose] [STREAM ...]

`sketch` is a rule with fixed constants on shares and quantiles. `chunks` is NannyML's: Jensen-Shannon distance to the reference, over the mean + 3 sd of
the reference's own chunks. `zscore` is Elementary's: a column's null share, mean and so on, 3 sd from the last 14 windows.
The last two are our re-implementations, given two windows in a row, one page a window at most, and no counters.
All three are told which columns are calendar columns; driftd is not.
"""
import argparse
import re
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import real_streams as trial

CALENDAR = ["year", "yr", "season", "month", "mnth", "day", "weekday", "hour", "hr"]
MARGIN, NOISE, RECENT, MEMORY, SETTLE = 0.75, 3.5, 7, 400, 8


def split(stream, rows, starts):
    number = starts.searchsorted(trial.windows_of(stream, rows))
    rows = rows.drop(columns=CALENDAR, errors="ignore").replace({"": None, "NA": None})
    numbers = rows.drop(columns=stream.time).apply(lambda column: pd.to_numeric(column, errors="coerce"))
    head = number < 56
    numeric = [f for f in numbers if numbers[f][head].notna().sum() > 0.95 * rows[f][head].notna().sum()]
    return rows, numbers[numeric], {w: at for w, at in pd.Series(number).groupby(number).indices.items() if len(at) >= 10}


@cache
def shape(text):
    return re.sub(r"(.)\1+", r"\1", re.sub(r"\d", "9", re.sub(r"[a-z]", "a", re.sub(r"[A-Z]", "A", text))))[:3]


def share(hits, n):
    """A share on the scale where its sampling error is the same everywhere, and that error."""
    return np.arcsin(np.sqrt((hits + .375) / (n + .75))), .5 / np.sqrt(n)


def signs(stream, rows, starts):
    """For each window, {(field, sign): (value, sampling error)}."""
    rows, numbers, windows = split(stream, rows, starts)
    fields = [f for f in rows if f != stream.time]
    first = np.concatenate([at for w, at in windows.items() if w < 56])
    common = {f: [v for v, s in rows[f].iloc[first].value_counts(normalize=True).items() if s > .02] for f in fields if f not in numbers}
    shapes = {f: rows[f].dropna().map(shape).reindex(rows.index) for f in fields}
    usual = {f: set(shapes[f].iloc[first].value_counts(normalize=True).loc[lambda s: s > .01].index) for f in common}
    scale = {f: max(numbers[f].iloc[first].abs().loc[lambda v: v > 0].quantile(.1), 1e-9) for f in numbers}
    tied = numbers.iloc[first].corr("spearman")
    pairs = [(a, b) for a, b in combinations(numbers, 2) if abs(tied[a][b]) > .6]
    repeated = rows.duplicated().to_numpy()
    for w, at in windows.items():
        out = {("*", "repeats"): share(repeated[at].sum(), len(at))}
        for f in fields:
            values = rows[f].iloc[at].dropna()
            n = len(values)
            out[f, "missing"] = share(len(at) - n, len(at))
            if n < 5:
                continue
            counts = values.value_counts()
            out[f, "commonest value"] = share(counts.iloc[0], n)
            if f in common:
                out[f, "odd shapes"] = share((~shapes[f].iloc[at].dropna().isin(usual[f])).sum(), n)
                out[f, "commonest stranger"] = share(max(counts.drop(common[f], errors="ignore"), default=0), n)
                out[f, "length"] = np.log(values.str.len().mean()), .05
                out |= {(f, f"share of {v}"): share(counts.get(v, 0), n) for v in common[f]}
                continue
            x = numbers[f].iloc[at].dropna().to_numpy()
            out[f, "not a number"] = share(n - len(x), n)
            if len(x) < 5:
                continue
            out |= {(f, name): share(hit.sum(), len(x)) for name, hit in {"negative": x < 0, "zero": x == 0, "whole": x % 1 == 0}.items()}
            out[f, "piled at an end"] = share(max((x == x.min()).sum(), (x == x.max()).sum()), len(x))
            y = np.arcsinh(x / scale[f])
            for q in (.1, .5, .9):
                band = np.sqrt(q * (1 - q) / len(y))
                low, value, high = np.quantile(y, np.clip([q - band, q, q + band], 0, 1))
                out[f, f"quantile {q}"] = value, max((high - low) / 2, .005)
        ranks = numbers.iloc[at].corr("spearman") if pairs else None
        out |= {(f"{a}+{b}", "correlation"): (np.arctanh(.99 * ranks[a][b]), 1 / np.sqrt(len(at) - 3)) for a, b in pairs if np.isfinite(ranks[a][b])}
        yield w, out


class Sign:
    """One number a window. It breaks by leaving its record range, or by a larger step from its recent range than it ever took."""

    def __init__(self):
        self.calm, self.steps, self.held = [], [], []

    def excess(self, x, noise):
        recent = self.calm[-RECENT:]
        step = max(x - max(recent), min(recent) - x, 0) if recent else 0
        if len(self.calm) < 28:
            return 0, step
        past, steps = np.array(self.calm[-MEMORY:]), np.array(self.steps[-MEMORY:])
        high, low = np.minimum(past[1:], past[:-1]).max(), np.maximum(past[1:], past[:-1]).min()  # held for two windows
        beyond = max(x - high, low - x) / max(MARGIN * (high - low), NOISE * noise)
        return max(beyond, step / max(2.5 * np.quantile(steps, .99), MARGIN * (max(recent) - min(recent)), NOISE * noise)), step

    def observe(self, x, noise):
        excess, step = self.excess(x, noise)
        if excess > 1 and len(self.held) < SETTLE:
            self.held.append((x, step))
            return excess if len(self.held) >= 2 else 0
        if len(self.held) == 1 or excess > 1:  # a blip, or a new normal
            self.calm += [x for x, _ in self.held]
            self.steps += [0] * len(self.held)
        self.calm.append(x), self.steps.append(step if excess <= 1 else 0)
        self.held = []
        return 0


def paged(breaks_by_window):
    pages, last, firing = [], {}, 0
    for w, broken in breaks_by_window:
        ranked = sorted(broken, key=broken.get, reverse=True)
        fresh = [key for key in ranked if w - last.get(key[0], -9) > 3]
        if fresh:
            pages.append((w, list(dict.fromkeys(f for key in fresh for f in key[0].split("+"))), ", ".join(": ".join(key) for key in fresh[:3])))
        last |= {key[0]: w for key in ranked}
        firing += bool(broken) and w >= trial.WARM_UP
    return pages, firing


def sketch(stream, rows, starts):
    state = {}
    return paged((w, {key: e for key, (x, noise) in out.items() if (e := state.setdefault(key, Sign()).observe(x, noise))}) for w, out in signs(stream, rows, starts))


def twice(alarms):
    before = {}
    for w, now in alarms:
        yield w, {key: e for key, e in now.items() if key in before}
        before = now


def watched(stream, rows, numbers):
    ordered = lambda f: f in numbers and abs(numbers[f].reset_index(drop=True).corr(pd.Series(range(len(rows))), "spearman")) > .95
    return [f for f in rows if f != stream.time and not ordered(f)]


def chunks(stream, rows, starts):
    rows, numbers, windows = split(stream, rows, starts)
    first, alarms = np.concatenate([at for w, at in windows.items() if w < 56]), {w: {} for w in windows if w >= 56}
    for f in watched(stream, rows, numbers):
        if f in numbers:
            codes = np.where(numbers[f].isna(), -1, np.digitize(numbers[f], np.histogram_bin_edges(numbers[f].iloc[first].dropna(), "doane")))
        else:
            codes = pd.factorize(rows[f])[0]
        shares = lambda at: np.bincount(codes[at] + 1, minlength=codes.max() + 2) / len(at)
        q, entropy = shares(first), lambda p: -(p[p > 0] * np.log2(p[p > 0])).sum()
        distance = {w: np.sqrt(max(0, entropy((p + q) / 2) - (entropy(p) + entropy(q)) / 2)) for w, at in windows.items() for p in [shares(at)]}
        own = [d for w, d in distance.items() if w < 56]
        limit = np.mean(own) + 3 * np.std(own) + 1e-9
        for w in alarms:
            alarms[w] |= {(f, "distance"): distance[w] / limit} if distance[w] > limit else {}
    return paged(twice(alarms.items()))


def zscore(stream, rows, starts):
    rows, numbers, windows = split(stream, rows, starts)
    number, series = starts.searchsorted(trial.windows_of(stream, rows)), {}
    series["*", "rows"] = rows.groupby(number).size()
    for f in watched(stream, rows, numbers):
        series[f, "nulls"] = rows[f].isna().groupby(number).mean()
        values = (numbers[f] if f in numbers else rows[f].str.len()).astype(float)
        series |= {(f, name): values.groupby(number).agg(name) for name in ("min", "max", "mean", *["std"] * (f in numbers))}
        if f in numbers:
            series[f, "zeros"] = (values == 0).groupby(number).mean()
    frame = pd.DataFrame(series).loc[list(windows)]
    past = frame.rolling(14).mean().shift(), frame.rolling(14).std().shift()
    z = (frame - past[0]).abs() / (past[1] + 1e-6)
    return paged(twice((w, row[row > 3].to_dict()) for w, row in z.iterrows()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("rule", choices=["sketch", "chunks", "zscore"])
    parser.add_argument("streams", nargs="*")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--verbose", action="store_true")
    args = parser.parse_intermixed_args()
    streams = trial.STREAMS
    print(trial.line("all", sum(trial.trial(name, streams[name], globals()[args.rule], args.seed, args.verbose) for name in args.streams or streams)))
