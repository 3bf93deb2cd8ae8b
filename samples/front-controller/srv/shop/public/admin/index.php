<?php echo "Orders";
