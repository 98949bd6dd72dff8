// The direction of imports, types included. docs/architecture.md has the same as a table.
const rule = (name, comment, from, to) => ({ name, comment, severity: 'error', from, to });

module.exports = {
  forbidden: [
    rule('no-circles', 'Move what both need into a file of its own.', {}, { circular: true }),
    rule(
      'core-is-lowest',
      'Declare a small interface in core/, and fill it from above.',
      { path: '^bridge/core/' },
      { path: '^bridge/', pathNot: '^bridge/core/' },
    ),
    rule(
      'platform-is-below-connectors',
      'Pass it in from app/.',
      { path: '^bridge/platform/' },
      { path: '^bridge/(connectors|app)/' },
    ),
    rule(
      'connectors-stand-alone',
      'What two connectors share belongs in core/ or platform/.',
      { path: '^bridge/connectors/([^/]+)/' },
      { path: '^bridge/(connectors|app)/', pathNot: '^bridge/connectors/$1/' },
    ),
    rule(
      'client-runs-in-browsers',
      'The client and the dashboard use only plugin/.',
      { path: '^bridge/(client|dashboard)/' },
      { path: '^bridge/', pathNot: '^bridge/(client|$1)/' },
    ),
    rule(
      'dashboard-is-a-page',
      'It is built on its own.',
      { pathNot: '^bridge/dashboard/' },
      { path: '^bridge/dashboard/' },
    ),
  ],
  options: { tsPreCompilationDeps: true, includeOnly: '^(plugin|bridge|controller-script)/' },
};
