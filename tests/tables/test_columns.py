"""Hatcheries, smolts, counting sites, habitat, eggs and goals. The numbers are invented."""

import numpy as np
import pandas as pd
import pytest

from bayes_sr.support.errors import InputError
from bayes_sr.tables import read_table
from bayes_sr.tables.broods import brood_table
from bayes_sr.tables.columns import NO_YEAR, QUANTITIES
from bayes_sr.tables.read import read_bytes
from bayes_sr.tables.vocabulary import WORDS, meaning

NAN = np.nan


def assert_holds(table, **columns):
    """And so does its own CSV, read again."""
    for name, expected in columns.items():
        np.testing.assert_allclose(table.frame[name], expected, err_msg=name)
    pd.testing.assert_frame_equal(read_bytes(table.csv().encode(), "again").frame, table.frame)


@pytest.mark.parametrize("quantity", QUANTITIES.values(), ids=list(QUANTITIES))
def test_every_spelling_has_one_meaning(quantity):
    older = {
        p.replace(" ", "") for t in ("synonyms", "faint") for ps in WORDS[t].values() for p in ps
    }
    for phrase in quantity.phrases:
        assert meaning(phrase + " age 4" * quantity.by_age).key == quantity.name or (
            phrase.endswith(" age")
        )
        assert quantity.by_age or phrase.replace(" ", "") not in older


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("spawners,hatchery_spawners", "1000,200"),
        ("total_spawners,wild_spawners", "1000,800"),
        ("Natural-origin spawners,Hatchery-origin spawners", "800,200"),
        ("NOS (000s),HOS (000s)", "0.8,0.2"),
        ("Escapement,Wild escapement,Hatchery escapement", "1000,800,200"),
    ],
)
def test_any_two_of_all_wild_and_hatchery_spawners(read, header, row):
    table = read(f"brood_year,{header},wild_recruits", f"1990,{row},3000")
    assert list(table.frame)[4:] == ["spawners", "recruits", "hatchery_spawners"]
    assert_holds(table, spawners=[1000], hatchery_spawners=[200], recruits=[3000])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("pHOS", ("0.2", "0.005")),
        ("pHOS", ("20", "0.5", "20")),
        ("% hatchery", ("20", "0.5")),
        ("Hatchery fraction", ("20%", "0.5%")),
        ("Percent wild", ("80", "99.5")),
    ],
)
def test_a_share_of_hatchery_fish(read, header, cells):
    table = read(f"year,S,{header}", *(f"{1990 + i},100,{c}" for i, c in enumerate(cells)))
    assert_holds(table, hatchery_share=[0.2, 0.005, 0.2][: len(cells)])


def test_wild_spawners_and_a_share_give_them_all(read):
    table = read("year,wild spawners,pHOS", "1990,800,.2", "1991,500,")
    assert_holds(table, spawners=[1000, NAN], spawners_minimum=[NAN, 500])


def test_salmonipm(read, said):
    table = read(
        "pop,year,S_obs,tau_S_obs,M_obs,n_age4_obs,n_age5_obs,n_W_obs,n_H_obs,fit_p_HOS,F_rate,"
        "B_take_obs,n_M_obs,n_F_obs",
        "Creek,1990,1000,0.1,5000,30,10,40,10,TRUE,0.5,100,30,10",
        "Creek,1991,1000,0.2,,30,10,0,0,TRUE,0.5,0,0,0",
        "Creek,1992,1000,0.2,,30,10,20,0,FALSE,0,0,0,0",
    )
    assert_holds(
        table,
        spawners_cv=np.sqrt(np.exp([0.01, 0.04, 0.04]) - 1),
        smolts=[5000, NAN, NAN],
        broodstock=[100, 0, 0],
        harvest=[900, 900, 0],  # 800 wild and 100 taken; then a mean share of 10%
        female_share=[0.25, NAN, NAN],
        hatchery_share=[0.2, NAN, 0],
        origin_sample=[50, NAN, NAN],
    )
    assert "1991 rests on the stock's mean share" in said(table, "assumption")


def test_a_run_is_wild_spawners_harvest_and_broodstock(read, said):
    lines = "1990,1000,400,50,900,1", "1991,1000,,50,900,1", "1992,1000,200,,900,1"
    table = read("year,spawners,hatchery_spawners,broodstock,run,age_1", *lines)
    assert_holds(table, harvest=[250, NAN, 100])
    assert "run is not" not in said(table, "warning")
    assert brood_table(table.stocks[0])["recruits"][1] == 900
    table = read("year,S,hatchery_spawners,H,run,age_4", "1990,1000,400,500,1500,1")
    assert "run is not wild spawners plus harvest" in said(table, "warning")


def test_hatchery_columns_of_zeros_say_nothing(read, said):
    header = "year,S_obs,n_age4_obs,n_W_obs,n_H_obs,F_rate,B_take_obs,pHOS"
    table = read(header, "1990,900,30,30,0,0.5,0,")
    assert list(table.frame)[4:] == [
        "spawners",
        "harvest",
        "age_4",
        "age_sample",
        "n_W_obs",
        "n_H_obs",
    ]
    assert not [note for note in table.notes if note.unused]


def test_wild_spawners_named_as_the_spawners_stand_alone(read, said):
    lines = "by,wild_spawners,hatchery_spawners,R", "1990,100,300,500"
    table = read(*lines, columns={"spawners": "wild_spawners"})
    assert "hatchery_spawners" not in table.frame
    assert '"hatchery_spawners" was not used' in said(table, "warning")


def test_errors_and_units_of_the_new_counts(read):
    table = read(
        "year,S,Smolts (000s),Smolts SE,Broodstock,Broodstock CV %,"
        "trend_spawners,Goal lower,Goal upper",
        "1990,100,50,5,10,5,80,90,180",
    )
    assert_holds(table, smolts=[50_000], smolts_cv=[0.1], broodstock_cv=[0.05], goal_upper=[180])


def test_a_sum_takes_its_cv_from_its_parts(read):
    lines = (
        "year,run,sea,sea_cv,above_weir_harvest,above_weir_harvest_se,a4",
        "1990,900,300,.1,200,40,1",
    )
    table = read(*lines, columns={"harvest": "sea+above_weir_harvest"})
    assert_holds(
        table, spawners=[400], harvest_cv=[0.1], harvest_above=[200], harvest_above_cv=[0.2]
    )


def test_an_inriver_run_needs_no_spawners(read):
    table = read(
        "year,In-river run,harvest,Harvest above weir,aged4,aged5", "1990,900,300,100,30,10"
    )
    assert table.kind == "run"
    assert_holds(table, spawners=[NAN], inriver=[900], age_4=[0.75], age_sample=[40])
    assert brood_table(table.stocks[0])["spawners"][0] == 800


@pytest.mark.parametrize("cell", [">1200", "> 1200", "1200+", "≥1200", '">1,200"'])
def test_a_count_marked_as_a_minimum(read, cell):
    table = read("year,S,S_cv,R", "1990,500,.1,900", f"1991,{cell},.2,900")
    assert_holds(
        table, spawners=[500, NAN], spawners_minimum=[NAN, 1200], spawners_minimum_cv=[NAN, 0.2]
    )
    assert [(n.row, n.column) for n in table.notes if "at least" in n.text] == [(3, "S")]


def test_habitat_is_one_value_for_a_stock(read):
    table = read(
        "stock,year,S,Watershed area (ha),PR Smax,Life history",
        "A,1990,5,,,",
        "A,1991,5,35000,,Ocean-type",
        "B,1990,5,,9000,",
        "C,,,100,,stream",
    )
    assert_holds(
        table,
        watershed_km2=[350, 350, NAN, 1],
        lake_s_max=[NAN, NAN, 9000, NAN],
        ocean_type=[1, 1, NAN, 0],
    )


def test_habitat_alone(read):
    table = read("stock,Drainage area (km²)", "A,350", "B,7211")
    assert_holds(table, year=[NO_YEAR] * 2, spawners=[NAN, NAN], watershed_km2=[350, 7211])
    assert "no years" in str(table)
    assert not table.notes


@pytest.mark.parametrize(
    "lines",
    [
        ("age_4,age_5,female_age_4,female_age_5", ".4,.6,.1,.4"),
        ("age_4,age_5,female_age_4,female_age_5", "40,60,10,40"),
        ("age_4,age_5,female_age_4,female_age_5", "20,30,.1,.4"),
        ("female_age_4,female_age_5,male_age_4,male_age_5", "5,20,15,10"),
        ("Age 1.2 F,Age 1.3 F,Age 1.2 M,Age 1.3 M", ".1,.4,.3,.2"),
        ("age_4,age_5,Females 1.2,Females 1.3,Males 1.2,Males 1.3", ".4,.6,1,2,3,1"),
    ],
)
def test_females_are_a_share_of_all_fish_aged(read, lines):
    table = read(f"year,S,H,{lines[0]}", f"1990,900,300,{lines[1]}")
    assert_holds(table, age_4=[0.4], age_5=[0.6], female_age_4=[0.1], female_age_5=[0.4])


def test_a_row_for_each_sex_and_age(read):
    rows = "F,4,600,10", "F,5,800,40", "M,4,550,30", "M,5,780,20"
    table = read("year,S,H,sex,age,length_mm,share", *(f"1990,900,300,{row}" for row in rows))
    assert_holds(table, age_4=[0.4], female_age_5=[0.4], length_age_4=[600], length_age_5=[800])


def test_lengths_and_eggs(read):
    table = read(
        "by,S,R,% female,Mean length age 4 (cm),Fecundity 1.3,Eggs per spawner",
        "1990,5,9,45,61.5,5200,2400",
    )
    assert_holds(
        table,
        female_share=[0.45],
        length_age_4=[615],
        fecundity_age_5=[5200],
        eggs_per_spawner=[2400],
    )


@pytest.mark.parametrize(
    ("header", "good", "bad", "cause"),
    [
        ("hatchery_spawners", "10", "101", "more than that row's spawners"),
        ("wild_spawners", "10", "101", "more than that row's spawners"),
        ("harvest_above", "10", "51", "more than that row's harvest"),
        ("hatchery_share", "0.1", "1.2", "share of more than 1"),
        ("female_share", "50", "120", "share of more than 1"),
        ("smolts", "10", "-5", "negative"),
        ("broodstock", "10", "1O", "not a number"),
        ("watershed_km2", "10", "11", "of row 2"),
        ("lake_s_max", "10", "0", "not between"),
        ("length_age_4", "600", "60", "not between 150"),
        ("female_age_4", "0.2", "0.6", "more females of age 4"),
        ("goal_lower,goal_upper", "5,9", "10,9", "more than that row's goal_upper"),
        ("life history,watershed_km2", "ocean,5", "lake,5", "none of"),
    ],
)
def test_a_wrong_value_is_refused_at_its_cell(read, header, good, bad, cause):
    rows = (f"{1990 + i},100,50,.5,.5,{cell}" for i, cell in enumerate((good, bad, good)))
    with pytest.raises(InputError, match=cause) as refusal:
        read(f"year,S,H,age_4,age_5,{header}", *rows)
    assert (refusal.value.row, refusal.value.column) == (3, header.split(",")[0])


def test_an_unknown_count_beside_habitat_is_not_passed_over(read):
    with pytest.raises(InputError, match="spawners"):
        read("year,tower,watershed_km2", "1990,500,9", "1991,700,9", "1992,300,9")


def test_nicola_and_deshka(outside):
    folder = outside / "agency" / "data"
    if not folder.is_dir():
        pytest.skip("needs the agency check data")
    raw = pd.read_csv(folder / "nicola-brood.csv")
    assert_holds(
        read_table(folder / "nicola-brood.csv"),
        spawners=raw["total_spawners"],
        hatchery_spawners=raw["hatchery_spawners"],
        recruits=raw["wild_recruits"],
    )
    raw = pd.read_csv(folder / "deshka-run.csv")
    named = {"inriver": "weir", "harvest": "river_harvest"}
    table = read_table(folder / "deshka-run.csv", columns=named)
    assert_holds(table, inriver=raw["weir"], harvest_above_cv=raw["above_weir_harvest_cv"])


def test_shares_and_eggs_may_have_errors(read):
    table = read(
        "by,S,R,pHOS,pHOS SE,female_share,female_share_cv,eggs_per_spawner,eggs_per_spawner_cv",
        "1990,5,9,20,5,.5,.1,2400,.2",
    )
    assert_holds(table, hatchery_share_cv=[0.25], female_share_cv=[0.1], eggs_per_spawner_cv=[0.2])
