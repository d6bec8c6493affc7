"""The steps of a recipe that share mixed-stock catches among the stocks of its records."""

from abc import abstractmethod
from collections.abc import Collection, Iterable
from graphlib import CycleError
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from bayes_sr.reconstruction import allocation
from bayes_sr.reconstruction.allocation import Counts, Pairs
from bayes_sr.reconstruction.shares import REST, whole
from bayes_sr.reconstruction.steps import Step
from bayes_sr.reconstruction.values import Plain, Source, Total, Value
from bayes_sr.reconstruction.worksheet import COUNT, SHARE, Worksheet
from bayes_sr.support.errors import suggest
from bayes_sr.support.settings import Settings

OTHERS = "(other stocks)"


class Allocation(Step):
    """Within these steps, arrays are (draw, year)."""

    catches: Source

    @abstractmethod
    def share_out(self, sheet: Worksheet, catches: Counts) -> Pairs: ...

    def work(self, sheet: Worksheet) -> np.ndarray:
        catches = self._catches(sheet)
        caught = self.share_out(sheet, catches)
        for area, catch in catches.items():
            shared = sum((n for (_, at), n in caught.items() if at == area), np.zeros_like(catch))
            if (lost := (catch > 0) & (shared == 0)).any():
                year = sheet.records.years[np.argwhere(lost)[0, -1]]
                raise sheet.error(
                    "catches",
                    f'"{area}" has a catch in {year}, but no stock has fish there. '
                    "Give a stock a share in it, or take the area out of the table.",
                )
        sheet.allocations.append(self._listing(sheet, caught))
        none = np.zeros((1, len(sheet.records.years)))
        totals = [
            sum((n for (owner, _), n in caught.items() if owner == stock), none)
            for stock in sheet.records.stocks
        ]
        return np.stack(np.broadcast_arrays(*totals), axis=1)

    def _catches(self, sheet: Worksheet) -> Counts:
        files, name = sheet.files, sheet.files.name(self.catches)
        years, catches = files.years(self.catches), {}
        if extra := sorted(set(years) - set(sheet.records.years)):
            sheet.notes.append(
                f"{name}: {len(extra)} years from {extra[0]} to {extra[-1]} are not in the "
                "records, so their catches are not shared out."
            )
        for area in files.read(self.catches).columns.drop("year"):
            catch = files.numbers(self.catches, area)
            if (catch < 0).any():
                place = files.place(self.catches, area, catch < 0)
                raise sheet.error("catches", f"in {place}, the catch is negative. Correct it.")
            catches[area] = pd.Series(catch, years).reindex(sheet.records.years).to_numpy()[None]
        return catches

    def _listing(self, sheet: Worksheet, caught: Pairs) -> pd.DataFrame:
        recorded = sheet.records.present.any(axis=0)
        rows = [
            (self.to, year, area, stock, fish)
            for (stock, area), catch in caught.items()
            for year, fish in zip(sheet.records.years[recorded], catch[0, recorded], strict=True)
        ]
        return pd.DataFrame(rows, columns=["step", "year", "area", "stock", "catch"])

    def known(self, sheet: Worksheet, key: str, areas: Iterable[str], catches: Counts) -> None:
        where = f"a column of {sheet.files.name(self.catches)}"
        _require(sheet, key, areas, catches, f'the area "{{}}" is not {where}.')


def _require(
    sheet: Worksheet, key: str, names: Iterable[str], choices: Collection[str], fault: str
) -> None:
    for name in names:
        if name not in choices:
            raise sheet.error(key, f"{fault.replace('{}', name, 1)} {suggest(name, choices)}")


def _by_stock(sheet: Worksheet, column: np.ndarray) -> Counts:
    return {stock: column[:, k] for k, stock in enumerate(sheet.records.stocks)}


def _share(sheet: Worksheet, value: Plain, stock: str, key: str) -> np.ndarray:
    column = sheet.get(value, key, SHARE)
    if stock in sheet.records.stocks and isinstance(value, str):
        return column[:, sheet.records.stocks.index(stock)]
    return np.fmax.reduce(column, axis=1)


class Tabled(Allocation):
    """An allocation by shares, with a row for each stock and a column for each area."""

    shares: Source = None
    percent: bool = False
    stocks: dict[str, dict[str, Value]] = Field(default_factory=dict)
    rescale: bool = False

    def table(self, sheet: Worksheet, catches: Counts) -> dict[str, dict[str, Any]]:
        """The file's shares, then the recipe's own. Zeros are left out, and "rest" is None."""
        table = {} if self.shares is None else self._filed(sheet)
        for stock, row in self.stocks.items():
            if self.shares is not None and stock not in sheet.records.stocks:
                _require(sheet, "stocks", [stock], table, 'there is no stock "{}".')
            self.known(sheet, f"stocks.{stock}", row, catches)
            for area, value in row.items():
                key = f"stocks.{stock}.{area}"
                share = None if value == REST else _share(sheet, value, stock, key)
                table.setdefault(stock, {})[area] = share
        if not table:
            raise sheet.error("shares", 'give a file of shares, or list them under "stocks".')
        areas = dict.fromkeys(area for row in table.values() for area in row)
        _require(sheet, "catches", catches, areas, 'the area "{}" has no shares.')
        _require(sheet, "shares", sheet.records.stocks, table, 'the stock "{}" has no shares.')
        return {
            stock: {area: s for area, s in row.items() if s is None or np.any(s)}
            for stock, row in table.items()
        }

    def _filed(self, sheet: Worksheet) -> dict[str, dict[str, Any]]:
        frame, name = sheet.files.read(self.shares, "stock"), sheet.files.name(self.shares)
        if (twice := frame["stock"].duplicated()).any():
            stock = frame["stock"][twice].iloc[0]
            raise sheet.error("shares", f'{name} has two rows for "{stock}". Keep one.')
        table: dict[str, dict[str, Any]] = {stock: {} for stock in frame["stock"]}
        full = 100 if self.percent else 1
        for area in frame.columns.drop("stock"):
            sheet.files.read(self.shares, area)
            for stock, cell in zip(table, sheet.files.numbers(self.shares, area), strict=True):
                if not 0 <= cell <= full:
                    hint = "" if self.percent else " For percents, set percent = true."
                    raise sheet.error(
                        "shares",
                        f'in {name}, row "{stock}", column "{area}" is {cell:g}, but a share must '
                        f"be from 0 to {full}.{hint}",
                    )
                table[stock][area] = cell / full
        return table


class AllocateFixed(Tabled):
    def share_out(self, sheet: Worksheet, catches: Counts) -> Pairs:
        table, shares = self.table(sheet, catches), Pairs()
        for area in catches:
            column = {stock: row[area] for stock, row in table.items() if area in row}
            what = f'the shares of "{area}"'
            parts = whole(sheet, "shares", what, list(column.values()), self.rescale, True)
            shares |= {(stock, area): part for stock, part in zip(column, parts, strict=True)}
            if parts and ((left := np.asarray(1 - sum(parts))) > 1e-9).any():
                shares[OTHERS, area] = left
                sheet.notes.append(f'Part of the catch of "{area}" goes to stocks not listed.')
        return allocation.by_fixed_shares(catches, shares)


class AllocateByResidence(Tabled):
    abundance: Total = Field(min_length=1)

    def share_out(self, sheet: Worksheet, catches: Counts) -> Pairs:
        abundance, residence = _by_stock(sheet, sheet.total(self.abundance, "abundance")), Pairs()
        for stock, row in self.table(sheet, catches).items():
            if stock not in abundance:
                if not row.keys() & catches.keys():
                    continue
                raise sheet.error(
                    "shares",
                    f'"{stock}" rears in these areas but has no records, so the other stocks would '
                    "be given its catch. Add its records, or take out its row.",
                )
            what = f'the shares of "{stock}"'
            parts = whole(sheet, "shares", what, list(row.values()), self.rescale, True)
            residence |= {(stock, a): p for a, p in zip(row, parts, strict=True) if a in catches}
        return allocation.by_residence(catches, abundance, residence)


class Route(Settings):
    stock: str
    path: list[str]
    share: Value = 1.0


class AllocateByRoute(Allocation):
    survivors: Total = Field(min_length=1)
    routes: Annotated[list[Route], Field(min_length=1)]
    shares_of: Literal["survivors", "run"] = "survivors"
    rescale: bool = False

    def share_out(self, sheet: Worksheet, catches: Counts) -> Pairs:
        survivors = _by_stock(sheet, sheet.total(self.survivors, "survivors", COUNT))
        routes = self._routes(sheet, catches)
        try:
            allocation.last_to_first(routes)
        except CycleError as error:
            raise sheet.error(
                "routes",
                f"the routes have a loop: {' > '.join(reversed(error.args[1]))}. "
                "List each path's areas once, in an order that all stocks share; an area that is "
                "fished twice needs two names and two catches.",
            ) from None
        if self.shares_of == "survivors":
            return allocation.by_route(catches, survivors, routes)
        caught, miss = allocation.by_route_from_run(catches, survivors, routes)
        if (bad := np.atleast_2d(miss > 1e-6)).any():
            raise sheet.error(
                "routes",
                f"in {sheet.records.years[np.argwhere(bad)[0, -1]]} a route's share of the run is "
                "too small to supply the catch along it. Check that year's shares and catches.",
            )
        return caught

    def _routes(self, sheet: Worksheet, catches: Counts) -> list[allocation.Route]:
        stocks, routes = sheet.records.stocks, []
        for number, route in enumerate(self.routes, 1):
            fault = 'the records have no stock "{}".'
            _require(sheet, f"routes.{number}.stock", [route.stock], stocks, fault)
            self.known(sheet, f"routes.{number}.path", route.path, catches)
        for stock in stocks:
            own = {k: route for k, route in enumerate(self.routes, 1) if route.stock == stock}
            if not own:
                raise sheet.error(
                    "routes", f'"{stock}" has no route. Add one; its path may be empty: path = [].'
                )
            shares = [
                None if r.share == REST else _share(sheet, r.share, stock, f"routes.{k}.share")
                for k, r in own.items()
            ]
            parts = whole(sheet, "routes", f'the shares of "{stock}"', shares, self.rescale)
            routes += [
                allocation.Route(stock, route.path, part)
                for route, part in zip(own.values(), parts, strict=True)
            ]
        return routes
