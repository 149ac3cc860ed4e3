"""Rules of every family that the search knows, in many wordings, and seeded mixes of them.

The lines are in the shorthand of `support.shorthand`. `<<a|b>>` is either a or b.
"""

# ruff: noqa: E501
import random
import re

from support.shorthand import BASES, small_day

_WORDS = {
    "ARCS": "forall (i, j) in A, k in K",
    "EACH": "forall i in N, k in K",
    "FLEET": "forall k in K",
    "PAIR": "forall i in N, j in N, k in K where no[i] == 1 and no[j] == 2",
    "TWO": "forall i in N, j in N where no[i] == 1 and no[j] == 2",
    "OFF": "2000 * (1 - x[i, j, k])",
    "AWAY": "2000 * (1 - visits[i, k])",
    "STEP": "B[i, k] + st[i] + t[i, j]",
    "WORK": "sum((t[i, j] + st[i]) * x[i, j, k] for (i, j) in A)",
    "CALLS": "sum(visits[i, k] for i in N)",
    "SERVED": "sum(visits[i, k] for k in K)",
    "SPAN": "B[end, k] - B[start, k]",
    "NK": "for i in N for k in K",
    "NEED": "(d1[j] if j in N else 0)",
    "CARGO": "var f[i in V, j in V, k in K if (i, j) in A] 0..",
    "DROP": "sum(f[j, i, k] - f[i, j, k] for j in V",
}

# The search should hold all of these exactly, on the plain model.
SEARCHED = {
    "buffer": "timing: ARCS when x[i, j, k] == 1 then B[j, k] >= STEP + <<5|12>>",
    "big_m": "timing: ARCS then <<STEP - OFF <= B[j, k]|3 * B[j, k] + 3 * OFF >= 3 * (STEP + 4)>>",
    "pace": "timing: ARCS when x[i, j, k] then B[j, k] >= B[i, k] + st[i] + pace[k] * t[i, j]",
    "second_row": "ARCS where i in N and j in N when x[i, j, k] then B[j, k] >= B[i, k] + 30",
    "departure": """var D[i in V, k in K] 0..<<H + 20|>>
        forall i in V, k in K then D[i, k] <<>=|==>> B[i, k] + st[i] + 3
        timing: ARCS when x[i, j, k] then B[j, k] >= D[i, k] + t[i, j]""",
    "arrival": """var R[i in V, k in K] 0..<<H|>>; var D[i in V, k in K] 0..
        forall i in V, k in K then B[i, k] >= R[i, k]
        forall i in V, k in K then D[i, k] <<>=|==>> B[i, k] + st[i]
        timing: ARCS when x[i, j, k] then R[j, k] >= D[i, k] + t[i, j] + 4""",
    "return_time": """var back[k in K] 0..<<130|>>; cost 0.5 * sum(back[k] for k in K)
        timing: ARCS where j in N when x[i, j, k] then B[j, k] >= STEP
        EACH when x[i, end, k] then back[k] >= B[i, k] + st[i] + t[i, end]""",
    "mtz_load": """var q[i in V, k in K] 0..60
        ARCS <<when x[i, j, k] then q[j, k]|then q[j, k] + OFF>> >= q[i, k] + NEED""",
    "mtz_shared": """var q[i in N] d1[i]..60
        forall i in N, j in N where i != j then q[i] - q[j] + 60 * sum(x[i, j, k] for k in K) <= 60 - d1[j]""",
    "mtz_falling": """var left[i in V, k in K] 0..60
        ARCS <<when x[i, j, k] then left[j, k]|then left[j, k] - OFF>> <= left[i, k] - NEED""",
    "mtz_equal": "var q[i in V, k in K] 0..60; ARCS when x[i, j, k] then q[j, k] == q[i, k] + NEED",
    "idle": """var idle[i in V, k in K] 0..; cost <<0.4|2>> * sum(idle[i, k] for i in V for k in K)
        ARCS <<|where j in N |where i in N and j in N >>when x[i, j, k] then idle[j, k] >= B[j, k] - (STEP)""",
    "idle_big_m": """var gap[i in N] 0..; cost 0.7 * sum(gap[i] for i in N)
        ARCS where i in N and j in N then gap[<<i|j>>] >= B[j, k] - (STEP) - OFF""",
    "idle_slack": """var pause[i in V, k in K] 0..; cost 0.6 * sum(pause[i, k] for i in V for k in K)
        timing: ARCS when x[i, j, k] then B[j, k] == STEP + pause[j, k]""",
    "window": "EACH <<when visits[i, k] == 1 then B[i, k]|then B[i, k] - AWAY>> <= b[i] + 15",
    "zero_if_absent": "EACH then a[i] * visits[i, k] <= B[i, k] <= (b[i] + 40) * visits[i, k]",
    "summed_clock": """var over[i in N] 0..; cost 2 * sum(over[i] for i in N)
        EACH then B[i, k] <= 500 * visits[i, k]
        forall i in N then over[i] >= sum(B[i, k] for k in K) - a[i]""",
    "summed_sync": """EACH then B[i, k] <= 500 * visits[i, k]
        TWO then sum(B[i, k] for k in K) <<==|+ 25 <=>> sum(B[j, k] for k in K)""",
    "waiting": """var wait[i in N] 0..<<45|>>; cost 0.3 * sum(wait[i] for i in N)
        EACH <<when visits[i, k] then wait[i]|then wait[i] + AWAY>> >= B[i, k] - a[i]""",
    "steeper": "cost 3 * sum(max(0, <<L[i, k] - 5|B[i, k] - b[i] - 5>>) NK)",
    "two_slopes": """var pain[i in N, k in K] 0..; cost sum(pain[i, k] NK)
        EACH then pain[i, k] >= B[i, k] - a[i]; EACH then pain[i, k] >= 3 * (B[i, k] - a[i] - 9)""",
    "target": "cost 0.5 * sum(abs(B[i, k] - a[i] - 4) NK)",
    "deviation": """var up[i in N, k in K] 0..; var down[i in N, k in K] 0..
        EACH when visits[i, k] then B[i, k] - a[i] - 9 == up[i, k] - down[i, k]
        cost sum(2 * up[i, k] + down[i, k] NK)""",
    "early_end": "cost 0.2 * sum(B[end, k] for k in K)",
    "late_start": "FLEET then B[start, k] >= <<25|20 * pace[k]>>",
    "overtime": "cost 2 * sum(max(0, <<B[end, k] - 70|WORK - 40|CALLS - 1>>) for k in K)",
    "shift": "FLEET then SPAN <= <<65|80>>",
    "paid_span": "cost 0.4 * sum(SPAN for k in K); FLEET then B[end, k] >= B[start, k]",
    "span_overtime": """var extra[k in K] 0..<<40|>>; cost 2 * sum(extra[k] for k in K)
        FLEET then <<extra[k] >= SPAN - 45|SPAN <= 45 + extra[k]>>""",
    "total_lateness": "FLEET then sum(L[i, k] for i in N) <= 4",
    "cargo": """CARGO; ARCS then f[i, j, k] <= <<60|45 * pace[k]>> * x[i, j, k]
        <<EACH then DROP) == d1[i] * visits[i, k]|forall i in N then DROP for k in K) == d1[i] * SERVED>>
        cost <<0|0.02>> * sum(t[i, j] * f[i, j, k] for (i, j) in A for k in K)""",
    "two_cargoes": """CARGO; var g[i in V, j in V, k in K if (i, j) in A] 0..
        EACH then DROP) == d1[i] * visits[i, k]
        EACH then sum(g[i, j, k] - g[j, i, k] for j in V) == p1[i] * visits[i, k]
        ARCS then 2 * f[i, j, k] + <<1|3>> * g[i, j, k] <= 150 * x[i, j, k]""",
    "total": "FLEET then <<WORK <= 70|CALLS <= 2|-2 * CALLS >= -4|CALLS >= 1|WORK >= 25>>",
    "two_excesses": """var one[k in K] 0..10; var two[k in K] 0..
        FLEET then WORK <= 30 + one[k] + two[k]; cost sum(one[k] + 3 * two[k] for k in K)""",
    "work_variable": """var work[k in K] 0..<<75|>>; FLEET then work[k] <<==|>=>> WORK
        cost sum(pace[k] * work[k] for k in K)""",
    "used": """var used[k in K] binary; cost <<40|25>> * sum(used[k] for k in K)
        <<EACH then visits[i, k] <=|FLEET then visits[start, k] ==|FLEET then CALLS <= 9 *>> used[k]""",
    "used_by_arcs": """var used[k in K] binary; cost 40 * sum(used[k] for k in K)
        <<ARCS then x[i, j, k] <=|FLEET then WORK + CALLS <= 90 *>> used[k]""",
    "used_capacity": """var used[k in K] binary; cost 40 * sum(used[k] for k in K)
        FLEET then sum((d1[i] + 1) * visits[i, k] for i in N) <= 75 * used[k]""",
    "assigned": """var z[i in N, k in K] binary; EACH then z[i, k] == visits[i, k]
        cost sum(9 * pace[k] * no[i] * z[i, k] NK)""",
    "skills": "EACH where frail[i] > 0 and pace[k] > 1 then visits[i, k] == <<0|1>>",
    "apart": "PAIR then visits[i, k] + visits[j, k] <= 1",
    "same_nurse": "PAIR then visits[i, k] <<==|<=>> visits[j, k]",
    "pickup_delivery": """PAIR then visits[i, k] == visits[j, k]
        PAIR <<when visits[i, k] ||when visits[i, k] and visits[j, k] >>then B[j, k] >= STEP""",
    "ride_time": "PAIR when visits[i, k] and visits[j, k] then <<0|-9>> <= B[j, k] - B[i, k] <= 30",
    "forced_arc": "TWO then sum(x[i, j, k] for k in K) == <<1|0>>",
    "first_call": "forall i in N where no[i] == 2 then sum(x[start, i, k] for k in K) == 1",
    "two_windows": """var pm[i in N] binary
        EACH when visits[i, k] == 1 and pm[i] == 0 then B[i, k] <= 25
        EACH <<when visits[i, k] and pm[i] then B[i, k] >= 60|then B[i, k] + AWAY >= 60 * pm[i]>>""",
    "gap_in_day": "EACH then B[i, k] <= 20 or B[i, k] >= 55",
    "late_fee": """var fee[i in N] binary; cost 15 * sum(fee[i] for i in N)
        EACH <<then B[i, k] <= a[i] - 5 * no[i] + 15 + 900 * fee[i]|when not fee[i] then B[i, k] <= a[i]>>""",
    "fee_on_lateness": """var fine[i in N, k in K] binary; cost 25 * sum(fine[i, k] NK)
        EACH <<then L[i, k] <= 900 * fine[i, k]|when fine[i, k] == 0 then L[i, k] <= 2>>""",
    "lunch": """var lunch[i in N, k in K] binary; EACH then lunch[i, k] <= visits[i, k]
        FLEET then sum(lunch[i, k] for i in N) <<==|>=>> visits[start, k]
        EACH when lunch[i, k] then 20 <= B[i, k] + st[i] <= 70
        timing: ARCS when x[i, j, k] then B[j, k] >= STEP + (15 * lunch[i, k] if i in N else 0)""",
    "long_day_fee": """var long[k in K] binary; cost 30 * sum(long[k] for k in K)
        FLEET then B[end, k] <= 70 + 900 * long[k]""",
    "long_route_fee": """var much[k in K] binary; cost 30 * sum(much[k] for k in K)
        FLEET <<then WORK <= 45 + 900 * much[k]|when much[k] == 0 then CALLS <= 1>>""",
    "optional": """visit_once: forall i in N then SERVED <= 1
        cost sum(<<12|25>> * no[i] * (1 - SERVED) for i in N)""",
    "skipped": """var skip[i in N] <<binary|0..1|0..>>; cost sum(14 * no[i] * skip[i] for i in N)
        visit_once: forall i in N then SERVED + skip[i] == 1""",
    "skipped_cover": """var skip[i in N] <<binary|0..>>; cost sum(14 * no[i] * skip[i] for i in N)
        visit_once: forall i in N then SERVED + skip[i] >= 1; forall i in N then SERVED <= 1""",
    "one_of": """visit_once: forall i in N where frail[i] == 0 then SERVED == 1
        forall i in N then SERVED <= 1; then sum(frail[i] * visits[i, k] NK) <<==|>=>> 1""",
    "busiest": "cost <<1|2>> * max(<<WORK|10 * CALLS|B[end, k]>> for k in K)",
    "worst": """var worst 0..<<30|>>; cost 3 * worst
        EACH <<then worst >= L[i, k]|when visits[i, k] then worst >= B[i, k] - a[i]>>""",
    "worst_of_route": """var top[k in K] 0..; cost 2 * sum(top[k] for k in K)
        EACH <<then top[k] >= L[i, k]|when visits[i, k] then top[k] >= B[i, k] + st[i]>>""",
    "spread": """var hi 0..; var lo 0..; cost 2 * (hi - lo)
        FLEET then hi >= WORK; FLEET then lo <= WORK""",
    "spread_limit": """var hi 0..; var lo 0..; then hi - lo <= <<15|30>>
        FLEET then hi >= WORK; FLEET then lo <= WORK""",
    "spread_of_calls": "then max(CALLS for k in K) - min(CALLS for k in K) <= 1",
    "together": """var S[i in N] 0..H; EACH when visits[i, k] then S[i] == B[i, k]
        TWO then <<S[i] == S[j]|10 <= S[j] - S[i] <= 20|S[i] >= S[j] + 30>>""",
    "lag_cycle": """var S[i in N] 0..H; EACH when visits[i, k] then S[i] == B[i, k]
        forall i in N, j in N where no[j] == no[i] + 1 then S[j] >= S[i] + 8
        forall i in N, j in N where no[i] == 1 and no[j] == 3 then S[j] <= S[i] + <<12|16|30>>""",
    "fleet_total": "then <<sum(WORK for k in K) <= 95|sum(visits[start, k] for k in K) >= 2>>",
    "fleet_lateness": "then sum(L[i, k] NK) <= 6",
    "flag": """var kit[k in K] binary; EACH where frail[i] > 0 then visits[i, k] <= kit[k]
        <<cost 30 * sum(kit[k] for k in K)|then sum(kit[k] for k in K) <= 1>>""",
    "profit": "maximize; cost -300",
}

# The search may leave these over, or give up its proof, but must obey them.
OTHERS = {
    "no_waiting": "timing: ARCS when x[i, j, k] then B[j, k] == STEP",
    "short_m": "timing: ARCS then B[j, k] >= STEP - 45 * (1 - x[i, j, k])",
    "no_clock": "timing: none",
    "back_in_time": "timing: ARCS when x[i, j, k] then B[j, k] >= STEP - 14",
    "at_least_once": "visit_once: forall i in N then SERVED >= 1",
    "blocks": """var blocks[i in N, k in K] integer 0..40; cost 9 * sum(blocks[i, k] NK)
        EACH then 15 * blocks[i, k] >= B[i, k] - a[i]""",
    "even": "var half[k in K] integer 0..9; FLEET then CALLS + visits[start, k] == 2 * half[k]",
    "turns": """forall i in N, j in N, h in N, k in K where no[i] < no[j] and no[h] < no[j] and i != h then x[i, j, k] + x[j, h, k] <= 1""",
    "long_day": "FLEET then WORK <= 45 or CALLS >= 3",
    "concave": "cost sum(min(WORK, 30) for k in K)",
    "sum_of_starts": "FLEET then sum(B[i, k] for i in N) <<<= 110|>= 150>>",
    "reward": "cost -0.1 * sum(<<B[i, k]|visits[i, k] * 200 * pace[k]>> NK)",
    "absent_cost": "var far[i in N, k in K] 5..; cost sum(far[i, k] NK); EACH then far[i, k] >= B[i, k] + 9",
    "long_legs": "ARCS where i in N and j in N when x[i, j, k] then B[j, k] - B[i, k] <= 35",
    "loose_cargo": """CARGO; ARCS then f[i, j, k] <= 40; EACH then DROP) == d1[i] * visits[i, k]
        cost 0.01 * sum(f[i, j, k] for (i, j) in A for k in K)""",
    "lifted_mtz": """var q[i in N, k in K] 1..3
        forall i in N, j in N, k in K where i != j then q[i, k] - q[j, k] + 3 * x[i, j, k] + x[j, i, k] <= 2""",
}
RULES = SEARCHED | OTHERS
# Small changes that turn a rule into a near miss.
_SLIPS = [
    *((" >= ", " == "), (" <= ", " == "), (" == ", " <= "), (" == ", " >= "), (" <= ", " >= ")),
    *((" 0..", " 3.."), ("] 0..", "] integer 0.."), (" binary", " 0..1"), ("cost ", "cost -")),
    *(
        ("when visits[i, k] ", ""),
        ("when ", "when not "),
        ("k in K then", "k in K where k == 1 then"),
    ),
    *((" + ", " - "), (" - ", " + "), (" 0..", " -20..")),
]


def spelled_out(text, choose=lambda options: options[0]):
    text = re.sub(r"<<(.*?)>>(?!>)", lambda match: choose(match[1].split("|")), text)
    return re.sub(r"\b[A-Z]{2,}\b", lambda match: _WORDS[match[0]], text)


def random_case(seed):
    """The names of some rules, their lines, a base for them and a day."""
    rng = random.Random(seed)
    names = rng.sample(sorted(RULES), rng.choice([1, 1, 2, 2, 3]))
    texts = [spelled_out(RULES[name], rng.choice) for name in names]
    if rng.random() < 0.3:
        old, new = rng.choice([slip for slip in _SLIPS if slip[0] in texts[0]] or [(" ", " ")])
        at = rng.choice([match.start() for match in re.finditer(re.escape(old), texts[0])])
        texts[0] = texts[0][:at] + new + texts[0][at + len(old) :]
        names[0] += " (slipped)"
    base = rng.choice(["plain", "hhc", *BASES])
    patients, vehicles = rng.choice([(3, 2)] * 12 + [(3, 3), (4, 2), (4, 2), (5, 2)])
    has_lab = base == "hhc" and patients == 3 and rng.random() < 0.5
    day = small_day(seed, patients, vehicles, has_lab=has_lab, side=rng.choice([2, 20, 20, 20]))
    return names, "\n".join(texts), base, day
