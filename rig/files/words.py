"""What labs call their columns and rows, in the languages that we know of.

The words are only extra evidence. A file in any other language is still read, from the contents of its cells.
"""

import functools
import re
import unicodedata
from typing import Literal

Meaning = Literal[
    "cycle", "time", "temperature", "ambient", "remark", "operator", "part", "group", "angle",
    "target", "direction", "measured", "deviation", "datum", "void", "flag", "tally", "point", "width", "sharpness",
]  # fmt: skip
Statistic = Literal["centre", "spread", "least", "greatest", "range", "total", "limit"]

# These words head a column that names the measured points. Readings of different points are never pooled.
_POINTS = (
    "point pt name channel ch axis sensor instrument mirror feature characteristic marker nest smr reflector punkt "
    "kanal achse merkmal punto точка канал 点号 测点 通道"
)
_HEADINGS: dict[Meaning, str] = {
    "cycle": "cycle cycles no nr n num number index idx i run trial test repeat rep repetition count counter row seq "
    "record sample reading measurement meas obs insertion step scan sweep iteration replicate try attempt zyklus lfd "
    "messung versuch durchlauf nummer essai numero ciclo prova ensayo medicion № цикл номер опыт "
    "序号 序號 次数 次數 编号 編號 循环 测量次数 试验次数 实验次数 回 回数 番号 번호 회차",
    "time": "time date datetime timestamp stamp clock elapsed utc day epoch t zeit datum uhrzeit zeitstempel heure "
    "temps fecha hora tiempo ora tijd czas время дата 时间 時間 日期 时刻 時刻 日付 日時 시간 날짜",
    "temperature": "temperature temp temperatur temperatura temperatuur teplota температура 温度 溫度 室温 온도",
    "ambient": "humidity rh feuchte luftfeuchte luftfeuchtigkeit humidite humedad влажность 湿度 濕度",
    "flag": "alarm flag",
    # These words head a count of cycles, but also readings in whole numbers.
    "tally": "reading measurement meas count counter sample step obs messung medicion",
    "remark": "remark remarks note notes comment comments status description bemerkung bemerkungen kommentar notiz "
    "remarque remarques commentaire nota notas observaciones opmerking uwagi примечание 备注 備註 说明 備考 비고",
    "operator": "operator appraiser inspector observer tester technician prufer bediener operateur operador operatore "
    "оператор 操作员 操作者 测量人 測定者",
    "part": "part unit serial sn specimen item dut teil teile prufling seriennummer piece pieza деталь 零件 样品 部品",
    "point": _POINTS,
    "group": f"{_POINTS} id station setup face group batch lot table 测站",
    "angle": "hz v az azimuth el elevation zenith pitch yaw roll angle horizontal vertical bearing rx ry rz dms "
    "winkel azimut angulo угол 方位 方位角 俯仰 俯仰角 水平角 垂直角 竖直角 天顶距 角度",
    "target": "target tgt nominal cmd commanded command setpoint soll sollwert sollposition consigne cible "
    "目标 目标位置 指令位置",
    "direction": "direction dir approach richtung sens sentido направление 方向",
    "measured": "measured actual ist istwert istposition mesure mesuree 实测 实测值 实际位置 实测位置",
    "deviation": "deviation dev error err abweichung ecart erreur 偏差 误差",
    "width": "width hfd hfr fwhm blur spot diameter radius breite largeur",
    "sharpness": "sharpness mtf contrast strehl laplacian brenner tenengrad scharfe nettete",
    # The last two meanings describe a row, not a column.
    "datum": "ref reference initial init datum zero start baseline origin home referenz bezug 基准 初始 零位 基準",
    "void": "void voided invalid bad bumped knocked discard discarded ignore exclude excluded reject rejected omit "
    "outlier suspect aborted redo redone ungultig verworfen ausreißer invalide annule anulado брак 作废 无效 剔除 無効",
}
# These words do not change what a heading means, as in 'Cycle no.' and 'Part ID'.
_FILLERS = {"no", "nr", "number", "id", "name", "of", "de", "and", "position", "pos", "value", "local", "start"}

_UP = (
    "+ ↑ → up upward upwards positive plus fwd fw forward forwards outward outbound increasing ascending auf aufwarts "
    "vorwarts positiv hin aller 正 正向"
)
_DOWN = (
    "- ↓ ← down downward downwards neg negative minus rev reverse back backward backwards bwd bw return inward inbound "
    "decreasing descending abwarts zuruck ruckwarts negativ retour 反 负 反向 负向"
)

# These words name a statistic in any row of a table.
_STATISTICS: dict[Statistic, str] = {
    "centre": "mean average avg ave median mittelwert mittel durchschnitt moyenne media promedio gemiddelde srednia "
    "среднее 平均 平均值 平均値 均值 평균",
    "spread": "sigma σ std stdev stddev stdevp sd deviation variance rms repeatability standardabweichung stabw stdabw "
    "ecart desviacion deviazione desvio ско 倍标准差 倍标准偏差 标准差 标准偏差 標準差 標準偏差 方差 重复性 표준편차",
}
# These could also name a position or a point, so they count only at the foot of a table.
_AT_THE_FOOT: dict[Statistic, str] = {
    "least": "min minimum 最小 最小值 最小値",
    "greatest": "max maximum 最大 最大值 最大値",
    "range": "range span pv spannweite etendue 极差",
    "spread": "s",
    "total": "n count sum total totals subtotal summe gesamt somme suma итого 合计 总计 合計",
    "limit": "limit tolerance tol spec nominal target allowed allowable requirement usl lsl cp cpk toleranz grenze "
    "grenzwert sollwert nennmaß limite tolerancia tolleranza допуск 公差 允差",
}
# These words may be part of a statistic's label, as in 'upper limit', but name no statistic alone.
_BESIDE_A_STATISTIC = (
    "upper lower standard dev sample population pop p x value values type three half tipica estandar padrao"
)


@functools.lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """Split a text into lower-case words without accents: 'Écart-type 3σ' gives ('ecart', 'type', '3', 'σ')."""
    unaccented = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return tuple(re.findall(r"\d+|σ|[^\W\d_σ]+", unicodedata.normalize("NFC", unaccented).casefold()))


def key(name: str) -> str:
    """Return a name without its case, spaces and punctuation, for comparing names."""
    return "".join(words(name)) or name


_VOCABULARY = {meaning: set(words(text)) for meaning, text in _HEADINGS.items()}
_IS_UPWARD = {
    word: upward
    for upward, text in ((True, _UP), (False, _DOWN))
    for word in [*words(text), *re.findall("[-+↑↓→←]", text)]
}
# Alone in a cell, these name a direction too. In a heading, 'pos' is a position and 1 a run.
_IS_UPWARD_ALONE = dict.fromkeys(["u", "f", "+1", "1", "pos", "vor"], True)
_IS_UPWARD_ALONE |= dict.fromkeys(["d", "r", "b", "-1", "ab"], False)
_DIRECTION_SIGN = re.compile(
    r"[↑↓→←]"
    r"|(?<![^\s(\[])[+-](?=[)\]]|[A-Za-z]\b|\s*(?:dir|$))"  # a sign that starts a word, as in '(+)', '-X' and '+ dir'
    r"|(?<=\w)[+-](?=[)\]]|$| [(\[])"  # a sign that ends a word, as in 'X+' and 'Run1- (mm)'
)
_KIND_ANYWHERE = {word: kind for kind, text in _STATISTICS.items() for word in words(text)}
_KIND_AT_THE_FOOT = {word: kind for kind, text in _AT_THE_FOOT.items() for word in words(text)}
_STATISTIC_LABEL_WORDS = {*_KIND_ANYWHERE, *_KIND_AT_THE_FOOT, *words(_BESIDE_A_STATISTIC)}


def means(name: str, meaning: Meaning) -> bool:
    """Return whether a heading says this and nothing else: 'Cycle no.' does, and 'cycle time' does not."""
    vocabulary = _VOCABULARY[meaning]
    in_name = {word for word in words(unbracketed(name)) if not word.isdigit()}
    # A plural such as 'cycles' counts as its singular. Words of up to three letters are not taken as plurals.
    in_name = {word[:-1] if word[3:].endswith("s") and word[:-1] in vocabulary | _FILLERS else word for word in in_name}
    if name.strip() == "#":
        return meaning == "cycle"
    return key(name) in vocabulary or (bool(in_name & vocabulary) and in_name <= vocabulary | _FILLERS)


def mentions(name: str, meaning: Meaning) -> bool:
    """Return whether any word of a heading has this meaning, in the singular or the plural."""
    vocabulary = _VOCABULARY[meaning]
    return any(word in vocabulary or (word[3:].endswith("s") and word[:-1] in vocabulary) for word in words(name))


def direction(text: str) -> bool | None:
    """Return whether a cell, a heading or a caption names the upward approach, or None if it names neither or both."""
    if (whole_text := text.strip().casefold()) in _IS_UPWARD_ALONE:
        return _IS_UPWARD_ALONE[whole_text]
    return direction_in_words(text)


def direction_in_words(text: str) -> bool | None:
    """Return the same as `direction`, but do not take short texts such as 'F', 'pos' and '1' as directions."""
    directions = {_IS_UPWARD[word] for word in [*words(text), *_DIRECTION_SIGN.findall(text)] if word in _IS_UPWARD}
    return directions.pop() if len(directions) == 1 else None


def without_direction(text: str) -> list[str]:
    return [word for word in words(text) if word not in _IS_UPWARD]


def statistic(text: str) -> Literal["anywhere", "at the foot"] | None:
    """Return where a row with this label counts as a summary, or None if the label names no statistic."""
    if text.casefold() in ("x\u0304", "x\u0305", "xbar", "x-bar") or re.fullmatch(r"±? ?[236] ?s", text):
        return "anywhere"
    label_words = words(unbracketed(text)) if len(text) < 60 else ()
    non_numbers = {word for word in label_words if not word.isdigit()}
    is_numbered_name = bool(label_words) and label_words[-1].isdigit()  # such as 'SD1' and 'S 2'
    if is_numbered_name or not non_numbers <= _STATISTIC_LABEL_WORDS:
        return None
    if non_numbers & _KIND_ANYWHERE.keys():
        return "anywhere"
    return "at the foot" if non_numbers & _KIND_AT_THE_FOOT.keys() else None


def statistics_named(text: str) -> set[Statistic]:
    """Return the kinds of statistic that a label mentions. 'Max. deviation' mentions two."""
    return {kind for word in words(text[:200]) if (kind := _KIND_ANYWHERE.get(word) or _KIND_AT_THE_FOOT.get(word))}


def mentions_statistic(text: str) -> bool:
    """Return whether a text mentions a statistic, as 'Mean of both' does. 'Max load 2' is only a numbered name."""
    label_words = words(text[:200])
    has_statistic = any(word in _KIND_ANYWHERE or (word in _KIND_AT_THE_FOOT and len(word) > 2) for word in label_words)
    return has_statistic and not label_words[-1].isdigit()


def unbracketed(text: str) -> str:
    return re.sub(r"[(\[（][^()\[\]（）]*[)\]）]", " ", text)
