//! Solution files as other solvers write them.

use coppice_model::Model;
use coppice_model::io::read_solution;

fn read(text: &str) -> Result<Vec<(usize, f64)>, String> {
    let mut model = Model::default();
    for name in ["x", "big box", "z"] {
        model.add_column(0.0, 0.0, 9.0, false);
        model.column_names.push(name.into());
    }
    for name in ["x", "cap"] {
        model.add_row(0.0, [], 9.0);
        model.row_names.push(name.into());
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    read_solution(file.path(), &model).map_err(|error| error.to_string())
}

#[test]
fn the_common_layouts_are_read() {
    for text in [
        "=obj= 7\nx 1\nbig box 2.5\n",
        "\u{feff}# Objective value = 7\r\nx\t1\r\n\r\nbig box   25e-1",
        "solution status: optimal solution found\nobjective value: 7\nx 1 \t(obj:2)\nbig box 2.5 \t(obj:2)\n",
        "Optimal - objective value 7.0\n      0 x      1      2\n      1 big box  2.5   2\n",
        "Model status\nOptimal\n\nObjective 7\n# Columns 2\nx 1\nbig box 2.5\n# Rows 1\ncap 3\n",
        // HiGHS's sparse style, python-mip, and Pyomo's start for Cbc.
        "Model status\nOptimal\n\n# Columns -2 sparse\nx 1 0\nbig box 2.5 1\n\n# Basis\nNone\n",
        "Feasible solution - objective 7.0\n0 x 1.0 2.0\n1 big box 2.5 2.0\n",
        "0 x 1\n1 big box 2.5\n",
        // Cbc's rows, of which one has a column's name, and only some of its rows.
        "Optimal - objective value 7\n 0 x 8 0\n** 1 cap 3 0\n 0 x 1 2\n 1 big_box 2.5 2\n",
        "Optimal - objective value 7\n 0 cons0 8 0\n 1 cons1 3 0\n 0 x 1 2\n 1 big box 2.5 2\n",
        "Stopped on time - objective value 7\n 0 cap 3 0\n 4 x 1 2\n 5 big box 2.5 2\n",
    ] {
        assert_eq!(read(text), Ok(vec![(0, 1.0), (1, 2.5)]), "{text}");
    }
}

#[test]
fn faults_name_their_line_and_cause() {
    for (text, message) in [
        ("x 1\ny 2", ":2: variable \"y\" is not in the model"),
        ("x 1\nx 1", ":2: variable \"x\" is listed twice"),
        ("0 x 1\n1 y 2", ":2: variable \"y\" is not in the model"),
        (
            "Optimal - objective value 7\n 0 y 1 0\n 1 z 1 0",
            ":2: variable \"y\" is not in the model",
        ),
        ("x inf", ":1: variable \"x\" is infinite"),
        ("x nan", ":1: expected a number, found \"nan\""),
        ("x", ":1: expected a name and a value, found \"x\""),
        ("=infeas=", ":1: the file holds no solution"),
        ("", ":1: the file holds no solution"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.ends_with(message), "{error}");
    }
}
