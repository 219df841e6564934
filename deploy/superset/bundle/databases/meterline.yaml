# Written by source/build.py.
database_name: Meterline
sqlalchemy_uri: postgresql://meterline_reader@127.0.0.1/meterline
cache_timeout: -1
expose_in_sqllab: true
allow_run_async: false
allow_ctas: false
allow_cvas: false
allow_dml: false
allow_csv_upload: false
extra:
  engine_params:
    connect_args: {options: -c jit=off -c TimeZone=UTC}
uuid: f948869a-6095-5ea0-9803-536302e91d1d
version: 1.0.0
