-- Debugs the open file with each of the configurations, and prints where nvim-dap puts the cursor.
local dap = require("dap")
local stops, seen = 0, {}
dap.listeners.after.scopes.test = function() stops = stops + 1 end

local function move(motion)
  local before = stops
  motion()
  assert(vim.wait(120000, function() return stops > before end), "the debugger did not stop")
  table.insert(seen, vim.api.nvim_win_get_cursor(0)[1])
end

vim.api.nvim_win_set_cursor(0, { 15, 0 })
dap.toggle_breakpoint()
for _, configuration in ipairs(dap.configurations.rust) do
  move(function() dap.run(configuration) end)
  move(dap.step_over)
  move(dap.continue)
  move(dap.step_back)
  move(dap.reverse_continue)
  dap.repl.execute(":borrows scores[0]")
  local function printed()
    return table.concat(vim.api.nvim_buf_get_lines(vim.fn.bufnr("dap-repl"), 0, -1, false), "\n")
  end
  assert(vim.wait(60000, function() return printed():find("first") ~= nil end), printed())
  dap.repl.clear()
  dap.terminate()
  assert(vim.wait(60000, function() return dap.session() == nil end), "the session did not end")
end
io.stdout:write(vim.json.encode(seen))
