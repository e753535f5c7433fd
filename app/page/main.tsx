import { render } from 'preact';
import { STYLE } from '../../core/report/style.ts';
import { App } from './app.tsx';

// The report's style goes first, so that the app's own may build on it.
document.head.prepend(Object.assign(document.createElement('style'), { textContent: STYLE.source }));
render(<App />, document.getElementById('app') as HTMLElement);
