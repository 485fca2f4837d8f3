"""What a column's name means, in the languages of the common vendors."""

import re

from volrep.readers.dates import fold

# Where a file has several of "close", "last" and "price", the first of these is its close.
# Where it has "first" and "open", the open is a reference price, such as yesterday's close.
_NAMES = {
    "date": "date dates datetime timestamp day xdate tradedate tradingdate observationdate gmttime "
    "localtime datadate dlycaldt datum data fecha tarih tanggal ngày дата 日期 交易日期 日付 날짜 "
    "일자 تاريخ التاريخ trddt วันที่",
    "time": "time zeit uhrzeit hora heure czas waktu время الوقت",
    "first": "first",
    "open": "open opening o openprc dlyopen prcod abertura apertura ouverture ouv eröffnung eröffn "
    "erster otwarcie açılış pembukaan buka mở mởcửa откр открытие 开盘 开盘价 開盤 始値 시가 "
    "افتتاح الافتتاح فتح الفتح opnprc 開盤價 開盤指數 เปิด ราคาเปิด",
    "high": "high highest h askhi dlyhigh prchd max maximum máxima máximo massimo haut plushaut "
    "hoch tageshoch hoog najwyższy yüksek tertinggi cao caonhất макс максимум 高 最高 最高价 高値 "
    "고가 أعلى الأعلى عالي hiprc 最高價 最高指數 สูงสุด ราคาสูงสุด",
    "low": "low lowest l bidlo dlylow prcld min minimum mínima mínimo bas plusbas tief tagestief "
    "laag najniższy düşük terendah thấp thấpnhất мин минимум 低 最低 最低价 安値 저가 "
    "أدنى الأدنى منخفض loprc 最低價 最低指數 ต่ำสุด ราคาต่ำสุด",
    "close": "close closing closelast c dlyclose prccd fechamento cierre chiusura clôture "
    "fermeture schluss slot schlusskurs zamknięcie kapanış penutupan tutup đóngcửa закрытие "
    "收盘 收盘价 收盤 終値 종가 إغلاق الإغلاق إقفال الإقفال clsprc 收盤價 收盤指數 ปิด ราคาปิด",
    "last": "last settle prc dlyprc último dernier zuletzt letzter laatste ostatnio şimdi terakhir "
    "lầncuối اخرسعر",
    "price": "price value rate mid obsvalue nav kurs preis cours prix precio preço prezzo harga "
    "giá цена سعر السعر",
    "adjusted": "adjclose adjustedclose closeadj adjusted giáđiềuchỉnh",
    "previous": "prevclose preclose previousclose priorclose prevclosing previousclosing "
    "prvsclsgpric vortag 前收盘 前收盘价 昨收 昨收价 昨收盘 前日終値",
    "bid": "bid bestbid geld",
    "ask": "ask bestask offer bestoffer ofr brief",
    "return": "return returns ret rtn dlyret logreturn logreturns logret simplereturn grossreturn "
    "rendite rendement retorno 收益率",
    "ticker": "ticker symbol instrument pair code permno gvkey isin ric secid tscode stkcd "
    "代码 股票代码 证券代码",
    "volume": "volume vol volumen wolumen tickvol noofshares sharestraded totaltradedquantity kl "
    "khốilượng 成交量 成交股數 الحجم",
    "split": "split splits splitratio splitfactor splitcoefficient stocksplit stocksplits",
    "other": "change chg var perubahan thayđổi التغير dividends openint spread flags year month "
    "hour minute second",
}
_ROLES = {fold(name): role for role, names in _NAMES.items() for name in names.split()}
_FILLERS = {"price", "px", "rate", "index", "value", "kurs", "usd", "eur", "utc", "daily"}
_FILLERS |= {"harga", "gia", "سعر"}

BARS = ("open", "high", "low", "close")
PRICES = (*BARS, "adjusted", "bid", "ask")
EXTRAS = ("volume", "split", "previous", "rv")  # the numbers that may stand beside them
CLOSES = ("close", "last", "price")
MAIN_PRICES = {*CLOSES, "adjusted", "bid", "ask"}  # a file needs one of them


def _words(name: str) -> list[str]:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:80])
    return re.findall(r"[^\W\d_]+", re.sub(r"\(.*?\)|\[.*?\]", " ", fold(name)))


def role_of(name: object) -> str | None:
    """Return "close" for "Closing Price (USD)", and None for a name that is not known."""
    if not isinstance(name, str) or re.search(r"\d\s*[a-zA-Z]", name):  # such as "52W High"
        return None
    words = _words(name)
    core = [word for word in words if word not in _FILLERS]
    role = _ROLES.get("".join(words)) or _ROLES.get("".join(core))
    if role == "close" and "adj" in fold(name):
        return "adjusted"
    return role


def split_ticker(name: str) -> tuple[str | None, str]:
    """Return the role and the ticker in a name such as "SPY.Close" or "Close_SPY"."""
    for pattern in r"(?P<ticker>.+)[._ ](?P<role>.+)", r"(?P<role>.+?)[._ ](?P<ticker>.+)":
        match = re.fullmatch(pattern, name[:80])
        if match and role_of(match["role"]):
            return role_of(match["role"]), match["ticker"].strip("()")
    return None, ""
