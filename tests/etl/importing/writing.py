"""Write a known series in the ways that people and their programs do."""

import calendar
import csv
import datetime
import io

import openpyxl
import pandas as pd


def month_end(day):
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def quarter(day):
    return (day.month + 2) // 3


ANY_FREQUENCY = {
    "iso": lambda day: day.isoformat(),
    "timestamp": lambda day: f"{day} 00:00:00",
    "month end": lambda day: month_end(day).isoformat(),
    "american": lambda day: f"{day.month}/{day.day}/{day.year}",
    "european": lambda day: f"{day:%d.%m.%Y}",
    "european month end": lambda day: f"{month_end(day):%d/%m/%Y}",
    "name": lambda day: f"{day:%b %Y}",
    "full name": lambda day: f"{day:%B} 1, {day.year}",
    "stata": lambda day: f"{day:%d%b%Y}".lower(),
    "excel short": lambda day: f"{day:%b-%y}",
    "compact": lambda day: f"{day:%Y%m%d}",
    "decimal": lambda day: f"{day.year + (day.month - 1) / 12:.2f}",
    "serial": lambda day: str((day - datetime.date(1899, 12, 30)).days),
}
DATE_STYLES = {
    1: ANY_FREQUENCY
    | {
        "M": lambda day: f"{day:%YM%m}",
        "year-month": lambda day: f"{day:%Y-%m}",
        "yyyymm": lambda day: f"{day:%Y%m}",
        "colon": lambda day: f"{day.year}:{day.month}",
        "year.month": lambda day: f"{day:%Y.%m}",
    },
    3: ANY_FREQUENCY
    | {
        "Q": lambda day: f"{day.year}Q{quarter(day)}",
        "Q first": lambda day: f"Q{quarter(day)} {day.year}",
        "colon": lambda day: f"{day.year}:{quarter(day)}",
        "year.quarter": lambda day: f"{day.year}.{quarter(day)}",
    },
}


def first_days(year, month, count, step=1):
    months = (12 * year + month - 1 + step * i for i in range(count))
    return [datetime.date(index // 12, index % 12 + 1, 1) for index in months]


def as_dict(series):
    return {stamp.date(): value for stamp, value in series.dropna().items()}


def number_text(value, decimal=".", thousands=""):
    return f"{value:,.2f}".translate({ord(","): thousands, ord("."): decimal})


def table(layout, cells, step, write_date):
    """A header and rows for `cells`, which maps first days to what is written for them."""

    def period(day):
        return f"M{day.month:02}" if step == 1 else f"Q{quarter(day):02}"

    if layout == "down":
        return ["Date", "Value"], [[write_date(day), cell] for day, cell in cells.items()]
    if layout == "dates last":
        return ["Value", "Remark", "Date"], [[cell, "final", write_date(day)] for day, cell in cells.items()]
    if layout == "long":
        return ["Year", "Period", "Value"], [[day.year, period(day), cell] for day, cell in cells.items()]
    if layout == "across":
        return ["Series", *(f"{day:%b %Y}" for day in cells)], [["Value", *cells.values()]]
    names = calendar.month_abbr[1:] if step == 1 else ["Qtr1", "Qtr2", "Qtr3", "Qtr4"]
    years = sorted({day.year for day in cells})
    rows = [
        [year, *(cells.get(day, "") for day in first_days(year, 1, 12 // step, step)), 7] for year in years
    ]
    return ["Year", *names, "Annual"], rows


def text_bytes(rows, delimiter=",", encoding="utf-8", line_end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return text.getvalue().encode(encoding)


def workbook_bytes(sheets):
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    workbook.save(content)
    return content.getvalue()


def parquet_bytes(header, rows):
    return pd.DataFrame(
        [[None if cell == "" else cell for cell in row] for row in rows], columns=header
    ).to_parquet()
