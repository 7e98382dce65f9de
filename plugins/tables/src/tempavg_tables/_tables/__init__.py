"""Tables as people save them: text, Excel, Parquet and DataFrames."""
