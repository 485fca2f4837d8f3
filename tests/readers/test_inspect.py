from click.testing import CliRunner

from volrep.cli import main


def inspect(*arguments):
    return CliRunner().invoke(main, ["inspect", *map(str, arguments)])


def test_it_says_how_the_file_was_read(write):
    result = inspect(write("Datum;Schluss\n14.01.2021;5,5\n13.01.2021;0\n12.01.2021;5,25\n"))
    for fact in (
        "date = 'Datum', close = 'Schluss'",
        "day first",
        "2 rows from 2021-01-12 to 2021-01-14",
        "Close of zero or less: 1 row (2021-01-13); dropped",
    ):
        assert fact in result.stdout


def test_csv_prints_the_table_alone_and_none_of_the_files_own_text(write):
    result = inspect(write("Date,=1+1\n2021-01-04,5\n2021-01-05,=A1\n"), "--csv")
    assert result.stdout == "date,close\n2021-01-04,5.0\n"
    assert "No close" in result.stderr


def test_options_settle_what_the_error_names(write):
    path = write("01/02/2021,5,900\n02/02/2021,6,800\n")
    refused = inspect(path)
    assert refused.exit_code == 1 and "`columns`" in refused.stderr and not refused.stdout
    result = inspect(path, "--csv", "--columns", "close=2", "--date-order", "dmy")
    assert result.stdout == "date,close\n2021-02-01,5.0\n2021-02-02,6.0\n"


def test_quotes(write):
    path = write("time,bid,ask\n2021-01-04 09:00,1,2\n")
    result = inspect(path, "--csv", "--quotes", "--price", "mid", "--timezone", "Asia/Tokyo")
    assert result.stdout == "time,price\n2021-01-04 00:00:00+00:00,1.5\n"


def test_a_file_name_cannot_steer_the_terminal(write):
    assert "a?[2J.csv" in inspect(write("2021-01-04,5\n", "a\x1b[2J.csv")).stdout
