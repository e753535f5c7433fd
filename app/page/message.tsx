import type { JSX } from 'preact';

/** Something to tell the user, under the top bar. */
export interface Message {
  lines: string[];
  /** Folded away. */
  details?: string[];
  isFault?: boolean;
  /** It is about the study as it stands, and goes at the next change. */
  isPassing?: boolean;
  action?: { label: string; perform(): void };
  /** Text to copy. */
  link?: string;
  question?: { label: string; answer(value: string): void };
}

export function MessageBar({ message, close }: { message?: Message; close(): void }): JSX.Element {
  const { lines = [], details = [], isFault, action, link, question } = message ?? {};
  return (
    <div role="status">
      {message && (
        <div class={isFault ? 'message fault' : 'message'}>
          <div class="message-words">
            {lines.map((line) => (
              <p key={line}>{line}</p>
            ))}
            {details.length > 0 && (
              <details>
                <summary>What was read, and what was left out</summary>
                <ul>
                  {details.map((line) => (
                    <li key={line}>{line}</li>
                  ))}
                </ul>
              </details>
            )}
            {link && (
              <input readOnly aria-label="The link" value={link} onFocus={(event) => event.currentTarget.select()} />
            )}
            {question && (
              <form
                onSubmit={(event) => {
                  event.preventDefault();
                  question.answer(String(new FormData(event.currentTarget).get('answer')));
                }}
              >
                <label>
                  {question.label} <input name="answer" required />
                </label>
                <button type="submit">Try again</button>
              </form>
            )}
          </div>
          {action && (
            <button type="button" onClick={action.perform}>
              {action.label}
            </button>
          )}
          <button type="button" onClick={close}>
            Close
          </button>
        </div>
      )}
    </div>
  );
}
