-- Remembers every row that it makes, and never stops.
local rows = {}
while true do
  rows[#rows + 1] = { id = #rows, name = "row " .. #rows }
end
