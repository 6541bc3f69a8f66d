"""Tables, figures, calculation sheets and the workbook of a design."""
