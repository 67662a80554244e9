# A made-up cooling water station. Its components come from an asset list,
# and their lives from a failure log.
format: 1
name: Cooling water station
time_unit: day
currency: USD
components: spreadsheet_components.csv
gates:
  station: {or: [pumping, motor, gearbox, strainer, controller]}
  pumping: {and: [pump_a, pump_b]}
top: station
operation: {horizon: 3650}
costs: {system_failure: 4000, lost_time_rate: 12000}
strategies:
  run_to_failure: {}
  gearbox_and_strainer: {replace_at_age: {gearbox: 730, strainer: 270}}
  everything_yearly: {replace_at_age: 365}
