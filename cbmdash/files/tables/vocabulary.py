"""What the words of a header say about its column."""

import re
import unicodedata
from functools import lru_cache

WEAK = 2
"""The most that a word of a meaning's last group scores."""

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)")


def fold(text: str) -> str:
    """`text` without case, accents or full-width forms."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """The folded words and numbers of a header, without its unit of measure."""
    name = _BRACKETED.sub("", unicodedata.normalize("NFKC", header))
    return tuple(fold(word) for word in _WORD_BREAK.split(name) if word)


class Meaning:
    """Words for one role. The first group is surest; a later one counts for less."""

    def __init__(self, *groups: str) -> None:
        self._groups = [frozenset(fold(group).split()) for group in groups]
        self.top = 2 * len(groups)
        # German joins its words, and Chinese and Japanese have no spaces.
        self._parts = [
            [word for word in group if len(word) > 5 or (len(word) > 1 and word >= "\u3000")]
            for group in self._groups
        ]

    def score(self, header: str) -> int:
        """0 if the header does not have this meaning; higher the more plainly it does."""
        found = words(header)
        joined = "".join(found)
        for rank, (group, parts) in enumerate(zip(self._groups, self._parts, strict=True)):
            base = self.top - 2 * rank
            if joined in group:
                return base
            if not group.isdisjoint(found) or any(part in joined for part in parts):
                return base - 1
        return 0

    def names(self, header: str) -> bool:
        """Whether the header is just one of these words."""
        return any("".join(words(header)) in group for group in self._groups)


_TIME_UNITS = {
    "s": "s sec secs second seconds sekunden secondes segundos",
    "min": "min mins minute minutes minuten minutos",
    "h": "h hr hrs hour hours hourmeter fh std stunden betriebsstunden heures horas ore uren часы 小时",
    "days": "d day days tag tage jour jours dia dias giorni dagen дни",
    "weeks": "week weeks wochen semaines semanas",
    "months": "month months monate mois meses",
    "years": "yr year years jahre",
    "cycles": "cycle cycles zyklus zyklen lastwechsel ciclo ciclos cicli цикл циклы 循环",
    "flights": "flight flights",
    "landings": "landings",
    "km": "km kilometres kilometers kilometerstand kilométrage kilometraje quilometragem chilometraggio км",
    "miles": "mi miles",
}
_TIME_UNIT_OF = {word: unit for unit, group in _TIME_UNITS.items() for word in fold(group).split()}
_MULTIPLIERS = frozenset({"k", "kilo", "thousand", "thousands", "million", "millions", "mega", "x"})
_DATE_WORDS = "date datetime timestamp epoch datum zeitstempel fecha horodatage дата 日期 日付 日時 날짜"

MEASURES = frozenset(
    fold(
        "mm cm m µm um nm in inch mil g mg kg n kn pa kpa mpa bar mbar psi °c °f degc v mv ma ah mah ohm "
        "w kw kwh hz khz rpm db ppm % mm/s m/s m/s2 ips l ml ms"
    ).split()
)
_ASSET_WORDS = (
    "asset machine equipment tail aircraft vehicle anlage maschine fahrzeug équipement véhicule equipo "
    "máquina vehículo veículo macchina veicolo voertuig fordon pojazd vozidlo ajoneuvo araç автомобиль "
    "машина 车辆 車両 차량"
)
_VEHICLE_WORDS = (
    "truck lorry bus van car trailer tractor wagon coach locomotive tram train ship vessel registration "
    "plate vin fleetno fleetnumber kennzeichen lkw wagen camion immatriculation matrícula autobús caminhão "
    "targa kenteken госномер 车号"
)
_METER_WORDS = (
    "odometer odo hubodometer mileage hourmeter smu hobbs kilometerstand kmstand tachostand tacho "
    "laufleistung betriebsstundenzähler zählerstand compteur kilométrage odómetro horómetro kilometraje "
    "quilometragem hodômetro contachilometri chilometraggio mätarställning przebieg пробег одометр 里程 "
    "走行距離 주행거리"
)
UNIT = Meaning(
    f"{_ASSET_WORDS} unit units serial sn esn msn specimen engine device component part item case einheit "
    "gerät bauteil seriennummer unité appareil unidad unidade unità eenheid enhet jednostka агрегат объект "
    "изделие 设备 单元 机组 装置 設備 号機 ユニット 장비 설비",
    f"{_VEHICLE_WORDS} id name tag bearing battery cell pump motor turbine axle wheel belt filter tool "
    "sample probe host subject path cml tml nr no number nummer numéro номер 编号 番号",
)
ASSET = Meaning(f"{_ASSET_WORDS} {_VEHICLE_WORDS}")
POSITION = Meaning(
    "position pos corner wheel axle side slot einbauort radposition rad achse seite lage emplacement "
    "essieu roue côté posición eje rueda lado posição eixo posizione asse ruota positie pozycja pozice "
    "позиция положение колесо ось 位置 위치"
)
COMPONENT = Meaning(
    "component components comp componenttype parttype partkind komponente bauteil composant componente "
    "onderdeel компонент узел 部件 部品 부품"
)
METER = Meaning(_METER_WORDS, "meter counter")
INSTALLED = Meaning(
    "install installed installation installdate fitted fitting fitment mounted einbau eingebaut einbaudatum "
    "montage montiert pose instalación montaje instalação montagem installazione montaggio montażu "
    "monteringsdatum установки установка установлен 安装 取付 装着 장착 설치"
)
LIMIT = Meaning(
    "limit limits threshold alarm allowable tmin grenze grenzwert verschleißgrenze mindestmaß limite seuil "
    "umbral limiet gräns granica предел порог 限值 限界",
    "min minimum max maximum retirement discard condemning mínimo máximo minimo massimo",
)
TAG = Meaning(
    "tag tagname tagid sensor sensorid sensorname signal signalname channel parameter variable metric field "
    "measurementname parametername variablename metricname channelname pointname "
    "measurement attribute property point messgröße messstelle kanal capteur paramètre parámetro параметр тег"
)
QUALITY = Meaning(
    "quality dataquality qualitycode qualityflag qc qualität qualité calidad qualità качество 质量"
)
ELEMENTS = frozenset(fold("Fe Cu Pb Al Cr Ni Si Na Zn Mo Mg Ca Ag Ti Sn").split())
TIME = Meaning(
    "time t age zeit alter temps tiempo tempo tijd tid czas aika время наработка 时间 時間 시간",
    f"{_METER_WORDS} hour hours hrs fh tsn csn cycle cycles kilocycles megacycles runtime km miles stunden "
    "zyklus zyklen lastwechsel laufzeit heures horas ore uren ciclo ciclos cicli цикл циклы часы 循环 小时",
    _DATE_WORDS,
    "day days week weeks month months year years seconds minutes flights landings tage jours días when "
    "elapsed step run",
)
DATE = Meaning(_DATE_WORDS + " data day")
VALUE = Meaning(
    "value values signal reading measurement y wert messwert valeur mesure valor medida valore waarde "
    "värde wartość arvo значение 值 数值 測定値 値 값",
    # VB is the standard symbol for a cutting tool's flank wear.
    "degradation health damage wear vb crack capacity soh rms verschleiß riss risslänge usure fissure "
    "desgaste grieta usura износ 磨损 摩耗",
    "vibration accel acceleration pressure temperature temp thickness length depth level resistance current "
    "voltage flow speed torque force sensor channel ch druck temperatur pression presión dicke stärke "
    "épaisseur espesor spessore espessura dikte толщина 厚度 厚さ 두께",
)
USAGE = Meaning(
    "usageperday hoursperday cyclesperday flightsperday kmperday milesperday dailyusage dailyhours "
    "dailycycles hoursday cyclesday usageday stundenprotag heuresparjour horaspordia"
)
LOCATION = Meaning("location site base depot station plant standort ort lieu ubicación sede место 地点 場所")
NOTE = Meaning(
    "note notes remark remarks comment comments bemerkung notiz remarque commentaire nota notas "
    "примечание 备注 備考"
)
PAPERWORK = Meaning(
    "no nr number id job order wo ticket invoice cost price auftrag kosten coût prix coste precio"
)
LIFE = Meaning("life lifenumber lifeno")
OUTCOME = Meaning("rul remaining ttf timetofailure failed failure threshold limit")
DURATION = Meaning(
    "duration durations lifetime ttf timetofailure timetoevent survivaltime exit exitage stop endage "
    "lebensdauer dauer durée duración"
)
ENTRY = Meaning(
    "entry truncation truncated eintritt eintrittsalter entrée entrada", "start startage starttime ageatstart"
)
COUNT = Meaning(
    "count counts n qty quantity freq frequency numberofunits numberofparts numberinstate anzahl nombre "
    "quantité cantidad количество 数量"
)
_CONDITIONS = frozenset(
    fold(
        "rpm speed load payload torque altitude mach throttle setting regime drehzahl drehmoment "
        "vitesse velocidad carga обороты нагрузка 转速 负载"
    ).split()
)
_CONDITION_FILLERS = frozenset(
    fold("op operating operational shaft motor engine rotor spindle number pct kn nm kg kw ft").split()
)
SUMMARY = Meaning("total totals grandtotal sum summe gesamt average mean mittelwert moyenne итого 合计 合計")


def measure(header: str) -> str:
    """The unit of measure in a header's brackets, if any."""
    match = _BRACKETED.search(unicodedata.normalize("NFKC", header))
    return match[1].strip() if match else ""


def time_unit(header: str) -> str:
    """The unit of time that a header names, as in 'Time (s)' or 'flight_hours'; empty if none."""
    if given := measure(header):
        return _TIME_UNIT_OF.get(fold(given), given)
    found = words(header)
    unit = next((_TIME_UNIT_OF[word] for word in reversed(found) if word in _TIME_UNIT_OF), "")
    # 'Million cycles' is not cycles, and 'days x 10' is not days.
    return " ".join(found) if unit and not _MULTIPLIERS.isdisjoint(found) else unit


def names_condition(header: str) -> bool:
    """Whether a header plainly names an operating condition: 'Shaft speed', but not 'load cell drift'."""
    found = {word for word in words(header) if not word.isdigit()}
    if len(found) == 2 and "condition" in found:
        return found - {"condition"} <= {"op", "operating"}
    return bool(found & _CONDITIONS) and found <= _CONDITIONS | _CONDITION_FILLERS


def is_measure(text: str) -> bool:
    """Whether `text` is a unit of measure or of time."""
    return fold(text) in MEASURES or fold(text) in _TIME_UNIT_OF
