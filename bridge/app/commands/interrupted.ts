const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK'] as const;

/**
 * Settles on Ctrl-C, a kill or a closed terminal. The handlers stay, because `npm start` passes the
 * terminal's Ctrl-C on a second time, which would otherwise end us before Stop is sent.
 */
export function interrupted(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of SIGNALS) process.on(signal, () => resolve());
  });
}
