-- Saves the open file, and prints what the language server then says of it.
assert(vim.wait(60000, function() return #vim.lsp.get_clients({ bufnr = 0 }) > 0 end), "no server attached")
vim.cmd.write()
assert(vim.wait(120000, function() return #vim.diagnostic.get(0) > 0 end), "no diagnostic came")
local found = vim.diagnostic.get(0)[1]
local client = vim.lsp.get_clients({ bufnr = 0 })[1]
local document = vim.lsp.util.make_text_document_params(0)
local hover = client:request_sync("textDocument/hover", {
  textDocument = document,
  position = found.user_data.lsp.relatedInformation[1].location.range.start,
}, 60000)
local lens = client:request_sync("textDocument/codeLens", { textDocument = document }, 60000).result[1]
local summary
client:exec_cmd(lens.command, { bufnr = 0 }, function(_, result) summary = result end)
assert(vim.wait(120000, function() return summary ~= nil end), "the lens did nothing")
io.stdout:write(vim.json.encode({
  line = found.lnum + 1,
  code = found.code,
  related = #found.user_data.lsp.relatedInformation,
  hover = hover.result.contents.value,
  outcome = summary.outcome,
}))
