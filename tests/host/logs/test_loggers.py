"""One small file for each logger, with that logger's habits."""

import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter
from numpy.testing import assert_allclose

from wickwatch.host.errors import InputError
from wickwatch.host.logs.read import read_log
from wickwatch.host.logs.summary import summarise
from wickwatch.host.notes import LogWarning

pytestmark = pytest.mark.filterwarnings("error::wickwatch.host.notes.LogWarning")

BENCHLINK = """Name:,Data Instr INSTR 3/04/2023 13:54:19
Owner:,lab
Acquisition Date:,3/04/2023 1:54:19 PM
&Instrument:,34970A,Address:,GPIB0::9::INSTR,Modules:,1,Slot1:,34901A
Total Channels:,3
Channel,Name,Function,Range,Resolution,AdvSettings,Scale,Gain,Offset,Label,Test,Low,High,HWAlarm
101,,Temp (Type K),None,C,Temp (Type K)#1#0.016#Auto,False,1,0,C,Off,0,1,Alarm 1
102,,Temp (Type K),None,C,Temp (Type K)#1#0.016#Auto,False,1,0,C,Off,0,1,Alarm 1
103,,Temp (Type K),None,C,Temp (Type K)#1#0.016#Auto,False,1,0,C,Off,0,1,Alarm 1
Scan Control:,Start Action:,Immediately,Stop Action:,User Terminated
Scan,Time,101 (C),Alarm 101,102 (C),Alarm 102,103 (C),Alarm 103
1,3/04/2023 13:54:19:304,24.215,0,23.1,0,22.0,0
2,3/04/2023 13:54:24:054,-9.9E+37,0,23.2,0,22.1,0
3,3/04/2023 13:54:29:304,25.5,0,23.3,0,22.2,0
"""

GRAPHTEC = (
    'Vendor,"GRAPHTEC Corporation"\nModel,"GL240"\nタイトル,"ヒートパイプ試験"\nSampling interval,500ms\n'
    "AMP settings\nCH,Signal name,Input,Range,Filter,Span,,Unit\n"
    + "".join(f'CH{n},"CH {n}",TEMP,TC_K,Off,+2000.0,-200.0,℃\n' for n in range(1, 31))
    + "Data\nNumber,Date&Time,ms,CH1,CH2,Alarm1-10,AlarmOut\nNO.,Time,ms,℃,degC,A1234567890,A1234\n"
    "1,2023/04/03 10:00:00,0,+24.2,+ 20.0,LLLLLLLLLL,LLLL\n"
    "2,2023/04/03 10:00:00,500,BURNOUT,+ 20.1,LLLLLLLLLL,LLLL\n"
    "3,2023/04/03 10:00:01,0,+24.6,-  0.2,LLLLLLLLLL,LLLL\n"
)

DAQAMI = """\ufeff"Header Size: 7"
"Version: 3"
"Sampling Interval: 0.5"
"Device: USB-TC"

"Sample","Date/Time","AI0 (°C)","AI1 (°C)"
"1","4/3/2023 12:59:59.4 PM","24.2","20.0"
"2","4/3/2023 12:59:59.9 PM","24.4","20.1"
"3","4/3/2023 1:00:00.4 PM","24.6","20.2"
"""

TOA5 = """"TOA5","Rig","CR1000","1234","CR1000.Std.32","CPU:rig.CR1","4711","Fast"
"TIMESTAMP","RECORD","Batt","T_Avg(1)","T_Avg(2)","V_heater","I_heater"
"TS","RN","Volts","Deg C","Deg C","mV","mA"
"","","Smp","Avg","Avg","Smp","Smp"
"2023-04-03 10:00:00",0,12.5,24.2,20,10000,500
"2023-04-03 10:00:00.5",1,12.5,"NAN",20.1,10000,500
"2023-04-03 10:00:01",2,12.5,24.6,-7999,10000,600
"""


def lvm_segment(rows, x_column):
    settings = "Channels\t2\t\t\nSamples\t2\t2\t\nY_Unit_Label\t°C\tKelvin\t\nDelta_X\t5,0E-1\t5,0E-1\t\n"
    lines = [f"{x if x_column else ''}\t{t}\t300,150\n" for x, t in rows]
    return f"\t\n{settings}***End_of_Header***\t\t\t\nX_Value\tT1\tT2\tComment\n{''.join(lines)}"


def workbook(sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def rewritten(xlsx, replacements):
    with zipfile.ZipFile(io.BytesIO(xlsx)) as source, zipfile.ZipFile(saved := io.BytesIO(), "w") as target:
        for name in source.namelist():
            xml = source.read(name)
            for old, new in replacements.items():
                xml = xml.replace(old, new)
            target.writestr(name, xml)
    return saved.getvalue()


def test_benchlink_data_is_found_below_its_settings_table(load):
    log = load(BENCHLINK.replace("\n", "\r\n").encode("utf-16"), evaporator="101", condenser="102 (C)")
    assert_allclose(log.time_s, [0, 4.75, 10])
    assert_allclose(log.temps_c["101"], [24.215, np.nan, 25.5])
    assert log.roles == {"evaporator": ["101"], "condenser": ["102"]}


def test_graphtec_has_a_units_row_signed_values_and_a_column_of_milliseconds(load):
    with pytest.warns(LogWarning, match="cp932"):
        log = load(GRAPHTEC.encode("shift_jis"), evaporator="CH1,CH2")
    assert_allclose(log.time_s, [0, 0.5, 1])
    assert_allclose(log.temps_c["CH1"], [24.2, np.nan, 24.6])
    assert_allclose(log.temps_c["CH2"], [20, 20.1, -0.2])


def test_daqami_is_quoted_and_on_a_twelve_hour_clock(load):
    log = load(DAQAMI, evaporator="AI0")
    assert_allclose(log.time_s, [0, 0.5, 1])
    assert_allclose(log.temps_c["AI0"], [24.2, 24.4, 24.6])


def test_picolog_has_elapsed_hours_in_a_nameless_column(load):
    log = load(
        '"","T1 Ave. (C)"\n"00:00:00","24.2"\n"12:00:00","24.4"\n"25:00:01","24.6"\n', evaporator="T1 Ave."
    )
    assert_allclose(log.time_s, [0, 43200, 90001])


def test_campbell_has_four_header_lines(load):
    log = load(TOA5, evaporator="T_Avg(1)", condenser="T_Avg(2)", power="V_heater*I_heater")
    assert_allclose(log.time_s, [0, 0.5, 1])
    assert_allclose(log.power_w, [5, 5, 6])
    assert_allclose(log.temps_c["T_Avg(1)"], [24.2, np.nan, 24.6])
    assert_allclose(log.temps_c["T_Avg(2)"], [20, 20.1, np.nan])


def test_hobo_has_its_unit_in_the_midst_of_a_name_with_commas(load):
    name = "Temp, °F (LGR S/N: 1234, SEN S/N: 5678)"
    rows = "1,04/03/23 10:00:00 AM,68.000\n2,04/03/23 10:00:10 AM,77.000\n"
    log = load(f'"Plot Title: 1234"\n"#","Date Time, GMT-05:00","{name}"\n{rows}', evaporator=name)
    assert_allclose(log.time_s, [0, 10])
    assert_allclose(log.temps_c[name], [20, 25])


def test_the_time_columns_may_be_named_below_the_channels(load):
    header = ',,"Ch","0001","0002"\n,,"Tag","Evap","Cond"\n,,"Unit","K","K"\n"Date","Time","sec"\n'
    rows = "2023/04/03,10:00:00,0.000,300.15,293.15\n2023/04/03,10:00:02,0.000,301.15,293.15\n"
    log = load(header + rows, evaporator="Evap")
    assert_allclose(log.time_s, [0, 2])
    assert_allclose(log.temps_c["Evap"], [27, 28])


@pytest.mark.parametrize("x_column", [True, False])
def test_lvm_segments_are_joined_with_their_units_and_period(load, x_column):
    head = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\t\n"
    segments = [[("0,000", "24,200"), ("0,500", "24,400")], [("1,000", "24,600"), ("1,500", "24,800")]]
    text = head + "".join(lvm_segment(rows, x_column) for rows in segments)
    log = load(text.encode("latin-1"), condenser="T2")
    assert_allclose(log.time_s, [0, 0.5, 1, 1.5])
    assert_allclose(log.temps_c["T1"], [24.2, 24.4, 24.6, 24.8])
    assert_allclose(log.temps_c["T2"], 27)


def test_tdms_channels_keep_their_units_and_rate(load):
    with TdmsWriter(saved := io.BytesIO()) as writer:
        writer.write_segment(
            [
                ChannelObject(
                    "Rig", "T1", np.array([300.15, 301.15]), {"unit_string": "K", "wf_increment": 2.0}
                ),
                ChannelObject("Rig", "T2", np.array([20], dtype=np.int16), {"wf_increment": 2.0}),
            ]
        )
    with pytest.warns(LogWarning, match="'T2' has no unit"):
        log = load(saved.getvalue(), condenser="T2")
    assert_allclose(log.time_s, [0, 2])
    assert_allclose(log.temps_c["T1"], [27, 28])
    assert_allclose(log.temps_c["T2"], [20, np.nan])


@pytest.mark.parametrize("strict", [False, True])
def test_a_workbook_may_be_strict_and_have_a_units_row(load, strict):
    start = datetime.datetime(2023, 4, 3, 23, 59, 59)
    rows = [[start + datetime.timedelta(seconds=n), 300.15 + n] for n in range(3)]
    xlsx = workbook(
        {"Notes": [["Filled with water"]], "Log": [["Run 7"], [], ["When", "T1"], [None, "K"], *rows]}
    )
    namespaces = {
        b"http://schemas.openxmlformats.org/spreadsheetml/2006/main": b"http://purl.oclc.org/ooxml/spreadsheetml/main",
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships": b"http://purl.oclc.org/ooxml/officeDocument/relationships",
    }
    log = load(rewritten(xlsx, namespaces if strict else {}))
    assert_allclose(log.time_s, [0, 1, 2])
    assert_allclose(log.temps_c["T1"], [27, 28, 29])


def test_the_largest_sheet_is_read_unless_another_is_named(load):
    xlsx = workbook({"A": [["Time", "T1"], [0, 1.5]], "B": [["Time", "T1"], [0, 2.5], [1, 3.5]]})
    with pytest.warns(LogWarning, match="--sheet"):
        assert_allclose(load(xlsx).temps_c["T1"], [2.5, 3.5])
    assert_allclose(load(xlsx, {"sheet": "A"}).temps_c["T1"], [1.5])
    with pytest.raises(InputError, match="Choose from 'A', 'B'"):
        load(xlsx, {"sheet": "C"})


def test_results_typed_below_a_sheets_data_are_left_out(load):
    rows = [["Time", "T1"], [0, 24.5], [1, 25.5], [2, 26.5], [], ["Power", "Resistance"], [10, 0.3]]
    with pytest.warns(LogWarning, match="another table"):
        assert_allclose(load(workbook({"Log": rows})).temps_c["T1"], [24.5, 25.5, 26.5])


def test_a_sheet_with_a_far_off_cell_is_refused_before_it_is_loaded(load):
    xlsx = rewritten(workbook({"A": [["Time", "T1"], [0, 1.5]]}), {b"B2": b"XFD1048576"})
    with pytest.raises(InputError, match="limit"):
        load(xlsx)


def test_a_gzipped_log_is_unpacked(log_file):
    summary = summarise(read_log(log_file(gzip.compress(DAQAMI.encode()))))
    assert (summary["rows"], summary["duration_s"]) == (3, 1)
    assert [(c["name"], c["unit"]) for c in summary["columns"][2:]] == [("AI0", "°C"), ("AI1", "°C")]
