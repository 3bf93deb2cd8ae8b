<?php echo "Welcome";
